"""The tuning constants of max cover. Work is counted in memberships read."""

MOST_FILLS = 32  # greedy runs that spend what is left of a budget
SMALL = 1_000_000  # memberships. From here on, default refinement takes about as long as the greedy did.
WORK = 40_000_000  # for the swaps on a small instance, and again for the bound
MOST_PASSES = 600  # over a core so small that `WORK` would allow more
MOST_STEPS = 300  # of the bound
PROMISING = (0.01, 0.08, 0.5)  # shares of the gap: each further search has the sets of no higher reduced cost
PROMISING_PASSES = 4000  # over those sets, at most
PATIENCE = 150  # passes after which a row-weighting search starts anew
DRAWS = (1, 2, 4, 8, 20)  # and
INERTIAS = (30, 100, 300, 1000)  # of its `Style`, from which each start draws one
OUTSIZED = 6  # picks with this many times the memberships of the core gain too little from swaps in it
TEMPERATURES = (0.1, 0.3, 0.03, 1.0)  # as shares of the usual difference between two picks' losses
FIRST_STEP_SIZE = 0.5  # of the Volume algorithm

# The linear program of a large instance
LP_STEPS = 8  # at most; an instance gets one for each multiple of SMALL beyond the first
LP_GAP = 0.04  # a smaller proven gap is left as it is by default
WORTHWHILE = 0.2  # the share of the gap that the steps must be able to close
FIRST_POWER = 2  # of a set's load, to which its first share is in proportion
LEAST_DUAL = 0.01  # at the start, as a share of the weight
