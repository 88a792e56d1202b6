"""Candidate areas."""
