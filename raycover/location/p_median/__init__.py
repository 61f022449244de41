"""p-median, which is facility location with k sites in place of opening costs."""
