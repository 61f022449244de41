"""The tuning constants of set cover. Work is counted in memberships read."""


def default_work(edges: int) -> float:
    """For the search on this many memberships: milliseconds on a toy, and a second or two at most."""
    return min(2e6 + 10_000 * edges, 3e7 + 400 * edges, 4e8)


# The search on a subproblem
STEP_WORK = 4_000_000  # between two looks at the clock
STEP_OVERHEAD = 20_000  # the Python around such a step, as work
SET_UP = 40  # work for each membership that a new episode or a pricing may take
GUIDED_STYLE, UNGUIDED_STYLE = (1, 10, 1, 100), (1, 10, 3, 100)  # of a first episode: see `Style`
MOST_INERTIA = 3000  # of the second, which grows with the square of the effort
PATIENCE = 1e8  # work without a better cover, for each unit of effort, after which an unguided episode ends
PATIENT_PASSES = 3000  # over the instance, which end it too
CORE_DEPTH = 5  # the holders of each element, by least reduced cost, that the bound's steps see
DEPTH_EACH = 2  # holders more in every core, for each further time that an element must be covered
MOST_STEPS = 100  # of the bound between two pricings of all sets
FIRST_STEP_SIZE = 0.1  # of the Volume algorithm

# The linear program on the shards
SMALL = 500_000  # memberships, up to which the search on the whole does without it
LP_STEPS = 6  # by default
LP_POWER = 0.8  # of a stage's effort, with which they grow
LP_PRECISION = 0.002  # it counts as solved when the duals change by a smaller share
LP_SHARE = 0.75  # a first guess at its value, as a share of the greedy's cost
REGULAR = 0.5  # the share of that cost from which equal duals are the better start
MOST_SHARE = 1.5  # of a set: above 1, so that the dual of an element with one holder can fall again
MOST_RAISE = 1.5  # the factor by which a dual is raised in the end where all its holders have room
DECISIVE = 0.15  # the mean share, weighted by what is spent on it, from which the shares guide a greedy
GUIDE_OFFSET = 0.2  # that greedy takes c / (share + this) for a cost
CORE_SHARE = 0.03  # sets with less are left out of the search, unless most sets have little
SURE_SHARE = 0.9  # picks with more stay
MULTI_STEPS = 10  # of the Volume algorithm, in its place for a multi-cover

# The search by parts
CAPACITY = 1_000_000  # memberships that the default searches, unless the instance cuts well
CAPACITY_POWER = 3.6  # of a stage's effort, with which that grows
UNDECIDED = 0.3  # the share of memberships left to search from which the default looks for good cuts
SCATTERED = 0.9  # it does not look where a set's elements have this many owners each,
MANY_OWNERS = 10  # and this many in all
MOST_CUT = 0.1  # the share of the links between picks that cuts may sever
PARTS = 4  # by default, where the instance cuts well, whatever the processors
PART_EDGES = 64_000_000  # memberships of one part at most
PART_WORK = 15  # for each of them
PART_PATIENCE = 15  # work for each, without a better cover, after which the next style takes over
STYLES = [(1, 10, 1, 100), (1, 3, 1, 3000)]  # see `Style`: the second suits regular random instances
PARTIAL_STYLES = [(1, 3, 8, 300), (0, 3, 3, 1000)]
