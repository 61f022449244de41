"""Compiled functions from arrays to arrays. They trust their input: the model checks it."""
