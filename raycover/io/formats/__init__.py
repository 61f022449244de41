"""Readers of the files that are no tables: those of the benchmark collections, sets by line, matrices and JSON.

Each is told its format, and returns the parts of an instance. What does not fit the format is refused with its line.
"""
