"""Farthest-first traversal, and the radius that duals prove."""
