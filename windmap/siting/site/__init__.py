"""Answers for points."""
