"""Screening on a subgrid, which takes out only the excluded part of a cell."""
