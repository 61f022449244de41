"""Instances, results and errors: what goes into a solve and what comes out."""
