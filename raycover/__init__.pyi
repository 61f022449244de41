# For editors and type checkers, which cannot see the names that __init__.py loads on first use.
from raycover.base.errors import InfeasibleError as InfeasibleError
from raycover.base.errors import InputError as InputError
from raycover.base.errors import InputWarning as InputWarning
from raycover.base.errors import RaycoverError as RaycoverError
from raycover.check import VerificationError as VerificationError
from raycover.check import verify as verify
from raycover.check.evaluate import evaluate as evaluate
from raycover.engine.ray.cluster import Cluster as Cluster
from raycover.io.read import read_distances as read_distances
from raycover.io.read import read_sets as read_sets
from raycover.model.distances import Distances as Distances
from raycover.model.set_system import SetSystem as SetSystem
from raycover.problems.facility_location import facility_location as facility_location
from raycover.problems.k_center import k_center as k_center
from raycover.problems.manis import manis as manis
from raycover.problems.max_cover import max_cover as max_cover
from raycover.problems.min_sum_cover import min_sum_cover as min_sum_cover
from raycover.problems.p_median import p_median as p_median
from raycover.problems.set_cover import set_cover as set_cover

__version__: str
