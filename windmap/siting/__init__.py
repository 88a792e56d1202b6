"""Answers from a built atlas: one site, many sites, candidate areas and zones."""
