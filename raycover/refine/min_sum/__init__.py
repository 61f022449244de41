"""Reordering and lower bounds for min-sum cover."""
