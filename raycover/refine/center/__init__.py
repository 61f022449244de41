"""Smaller radii and lower bounds for k-center, both by asking whether k balls of some radius can cover."""
