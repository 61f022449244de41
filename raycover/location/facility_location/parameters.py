"""The tuning constants of facility location. Work is counted in pairs of a site and a client that are read."""

# The greedy
MOST_PAIRS = 4_000_000  # in a graph for MaNIS, and in a window of prices that is gathered
FEW_PAIRS = 200_000  # a window with fewer was hardly worth its barrier
LIGHT_PAIRS = 1_000_000  # after pricing that read fewer, the next is not worth a barrier either
NARROWEST = 1.25  # a window's last price over its first
SAMPLE = 1024  # clients from which the radius of a star is guessed
RADII, VECTOR_RADII = 4, 32  # to which the guesses are rounded, for each doubling. Distances of vectors are much alike.
PRICING = 200_000_000  # work between two looks at the clock, beyond the pairs that are found

# Passes over the sites
LIGHT = 8_000_000  # a pass of no more work than this runs in one place
BATCH = 1_000_000  # pairs that are read from a matrix at a time

# The local search
WORK = 60_000_000  # on a small instance
FIRST_SHARE, CORE_SHARE, LAST_SHARE = 0.2, 0.5, 0.3  # of it, for a stage's three searches
LEAST_SWEEPS = 30  # over an instance so large that `WORK` would allow fewer
MOST_SWEEPS = 1500  # over one so small that it would allow more
TEMPERATURES = [0.004, 0.012, 0.04, 0.1]  # as shares of the cost for each open site
RANK = 3  # a client may go as far as its third open site
CORE_DEPTH = 3  # sites that the linear program favours, for each that is open
MOST_PAIRS_SEARCHED = 4_000_000  # at a time. Beyond that, sites and clients are sampled.

# Among vectors
VECTOR_SAMPLE = 2_000  # clients for the first answer on a large instance, and half as many sites
LEAST_STAR = 10  # of them for each site that opens. With fewer, the greedy runs on all.
VECTOR_REGION = 0.14  # the share of `MOST_PAIRS_SEARCHED` that a region of a large instance may have
VECTOR_PASS = 15_000_000_000  # the most work for a pass over all pairs, in the default stage
VECTOR_STEPS = 40  # on a large instance, where later steps gain little
VECTOR_LEVEL = 1.02  # a first level, over the distance to the nearest open site
EVEN_SITES = 128  # open sites, and as many others, from which one level for all clients is chosen
EVEN_SHARE = 0.1  # of all pairs may lie within it
EVEN_MARGIN = 0.98  # it is lowered by this, since some site will be offered more than those

# The search for covers
WIDE_GAP = 0.1  # a proven gap that calls for it
COVER_WORK = 50_000_000

# Regions
MOST_WHOLE = 40_000_000  # sites × clients. A larger instance is cut into regions,
MOST_CELLS = 4_200_000  # of about this size.
REGIONS_WORK = 600_000_000  # on all regions in a stage,
REGION_SWEEPS = 600  # but at most so many sweeps over each,
LEAST_REGION_SWEEPS = 12  # and in each search at least these
LEAST_OPEN = 5  # sites in a region: with fewer, too much of it is border
LANDMARKS = 12  # clients whose distances place the sites for the cuts
LEAST_JOBS = 4  # in a round. Where there are fewer regions, each is searched on several samples.
JOB_BATCH = 4  # regions that a core is sent at a time

# The bound
BOUND_WORK = 400_000_000  # or if that is more,
BOUND_WORK_EACH, POINTS_WORK_EACH = 40_000, 16_000  # this times the root of sites × clients; the second for points
LEAST_STEPS = 10  # fewer are not begun
GUIDING_STEPS = 50  # fewer say too little about the linear program to guide the search
STEPS, LARGE_STEPS = 300, 90  # up to `MOST_WHOLE` and above it. Up to it, if the bound comes within
CLOSE = 1e-3  # of the cost: then
OVERTIME = 4  # times as many
FIRST_STEP_SIZE = 0.5  # of the Volume algorithm
MOST_KEPT, POINTS_KEPT = 8_000_000, 80_000_000  # pairs that are kept for
KEPT_STEPS = 30  # steps at a time

# Probing, before an exact solve
FEW_CELLS = 4_000  # sites × clients, which go to HiGHS as they are
PROBE_STEPS = 60  # of the Volume algorithm, for each site
PROBE_STEP_SIZE = 0.5
PROBE_TARGET = 1.005  # what the steps aim at, as a share of the cutoff
PROBE_PATIENCE = 20  # a round ends once so many more sites have stayed than gone,
PROBE_AGAIN = 0.9  # and if more than this share of them is left, the next has three times the steps,
MOST_PROBE_STEPS = 200  # up to this many

# Cells of points, on an instance above `MOST_WHOLE`. A cell's spread is its weight times its standard deviation.
SPREAD = 0.0012  # the most, as a share of what it costs to serve a site's clients: about 120 cells for each site
FIRST_SPREAD = 0.03  # the same for the first answer
MOST_CELL_SHARE = 0.6  # cells for each client. More are not worth making.
RECENTRINGS = 3  # rounds in which the sites move toward the middle of their true clients
COARSE_EPSILON = 0.15  # by which the greedy's price rises on cells
