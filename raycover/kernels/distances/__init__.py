"""Sub-blocks, radius neighbourhoods and nearest candidates, from points and from stored matrices."""
