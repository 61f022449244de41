"""The tuning constants of min-sum cover. Work is counted in memberships read."""

WORK = 100_000_000  # for the moves, and again for the bound
CORE_SHARE = 1 / 40  # the core's memberships, as a share of that work
MOST_PASSES = 1000  # over a core so small that `WORK` would allow more
TEMPERATURES = [0.1, 0.3, 0.9]  # the share by which a moving set's weight is misjudged, at most
LAYERS = 4  # of duals, by default
MOST_LAYERS = 8
LAYER_STEPS = (4, 30)  # of the LP: on a large instance, and on a small one
LIGHT = 0.7  # sets that weigh less than this share of the gain at its time are left out of a layer's steps
WORTHWHILE = 0.2  # the share of the gap at its time that a layer must be able to close
