"""The tuning constants of p-median's first answer. Its search has those of facility location."""

SAMPLE = 2_000  # clients among whom the sites are drawn,
SAMPLE_EACH = 20  # and this many more for each site
GROWTH = 0.1  # sites that open at a time, as a share of those that are open
DRAWS = 4  # for each of them
VECTOR_HASTE = 3  # among vectors, whose distances are dear, the sample is smaller and the growth faster by this
BOUND_WORK = 100_000_000  # pairs that the first bound may read
