"""The tuning constants of k-center. Work is counted in pairs read; an edge is a pair within the radius at hand."""

POOL = 0.007  # the share of the clients that farthest-first looks at between two passes over all

# Among vectors, where a pass over all pairs takes more work than
WHOLE_PASS = 2e7
HUBS = 2  # for each centre,
LEAST_HUBS = 200  # and in all
HUB_SAMPLE = 16  # clients of a cluster from which its hubs are judged
HARD = 100  # clients that a round adds to the hard ones, beside half as many as there are centres
HUB_PROBES = 3  # radii at which MaNIS covers those
HUB_ROUNDS = 3  # at most, and as many as
HUB_PASSES = 1e5  # work for each candidate allows
HUB_DESCENTS = 2  # in a round
HUB_CLIENTS = 10_000  # of the first at most,
HUB_EDGES = 150_000  # and their pairs
HUB_WORK = 3e7  # for each
HUB_PROOF = 0.1  # the effort of the bound's probes

# The direct search, by MaNIS
DIRECT_EDGES = 16_000_000  # on all shards together; beyond that the clients are sampled
DIRECT_PROBES = 12  # radii that are tried
DIRECT_PRECISION = 0.02  # the share of the radius at which the bisection ends

# Tests of one radius
FIRST_STEP = 0.08  # down from the best radius, as a share of it
FINEST_STEP = 0.002  # a smaller step goes to the very next distance instead
FEW_EDGES = 10_000  # get no reductions, and so few pairs no direct search: compiling would outweigh the gain
MOST_REFUNDS = 4_000_000  # candidates × centres, for the search by swaps. Beyond that, set cover's search runs.
MEMORY = 0.9  # the share of the clients' penalties that passes from one test to the next
STEP_WORK = 1e7  # between two looks at the clock
PROOF_EDGES = 2_000_000  # in one probe of the bound
PROOF_WORK = 1e8  # for it
PROOF_ROUNDS = 2  # of probes on a large instance
SCANS = 50  # work that finding a threshold graph may take, for each edge that it may have

# A threshold graph of up to SMALL edges is searched whole, and a larger one from coarse to fine
SMALL = 1_000_000
SMALL_WORK = 2e8  # the least that a whole search is given
JOBS = 2  # searches, and probes, that run side by side by default, whatever the processors
NET_WORK = 4e8  # for the first, coarse core, at 100 centres
CORE_WORK = 5e7  # for each later one
CORE_EDGES = 1_500_000
MOVES = (0.3, 0.2, 0.2, 0.15, 0.15, 0.15, 0.1, 0.1, 0.1, 0.07, 0.07, 0.05)  # of a centre in each core, in radii

# Where some pairs are unreachable
REACH_WORK = 5e8  # for the search for centres that reach everyone, and again for duals that rule them out
EXACT_EDGES = 200_000  # the largest question that goes to HiGHS after that
EXACT_NODES = 2_000  # of its search tree, unless there is a time limit

# An exact solve
FIRST_SAMPLE = 4  # clients for each centre, beside those that have a dual
WIDE_GAP = 0.03  # above it the radius is found by bisection, and below it by asking for the very next
QUESTION_WORK = 300  # for each edge of a question, before it goes to HiGHS
