"""Shards, supersteps and the bucket loop, in this process or on Ray actors."""
