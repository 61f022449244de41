"""Swaps and upper bounds for max cover."""
