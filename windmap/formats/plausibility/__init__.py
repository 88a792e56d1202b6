"""What was read, checked against physics: one module for each kind of input."""
