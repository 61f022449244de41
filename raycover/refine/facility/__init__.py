"""Local search and lower bounds for facility location."""
