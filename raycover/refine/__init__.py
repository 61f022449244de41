"""Reductions, bounds and local search that improve on the MaNIS answer."""
