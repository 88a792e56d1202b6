"""Projects of a given size, ranked by the cost of their energy."""
