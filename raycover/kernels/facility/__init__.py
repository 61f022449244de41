"""Kernels for facility location."""
