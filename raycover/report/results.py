"""The answers, one class for each problem."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from raycover.base.atomic import PICTURE_KINDS, PathLike, kind_of
from raycover.base.errors import InputError
from raycover.base.labels import Label
from raycover.base.problem_table import PROBLEMS
from raycover.model.details import Answer, Details
from raycover.report import geo, scores, summary, tables
from raycover.report.columns import frame
from raycover.report.features.base import Line
from raycover.report.saved import saved_form

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from raycover.report.web_map import WebMap


class Result(Answer):
    """What every answer has. `print` gives a summary.

    Attributes
    ----------
    chosen : list
        The labels of the picks, in order.
    guarantee : float or None
        The ratio to the optimum that the algorithm proves beforehand, or None where its premises fail.
    terms : dict
        The arguments that define the problem: k, budget, coverage, require, …
    stats : Stats
        The counts and times of the solve.
    gap, assignment, proof, duals
        For all but a MaNIS: how far the objective is from its bound, who is served by what, and the bound's grounds.
    """

    def to_frame(self, table: Literal["chosen", "assignment"] = "chosen", *, geometry: bool = False) -> "pd.DataFrame":
        """A row for each pick, in order; or with "assignment", a row for each element or client.

        With `geometry`, it is a GeoDataFrame of their points, in the input's CRS.
        """
        if table not in ("chosen", "assignment"):
            raise InputError(f'table must be "chosen" or "assignment", not {table!r}')
        columns = tables.picks(self) if table == "chosen" else tables.assignment(self)
        if not geometry:
            return frame(columns)
        geo.require_places(self.details.distances, "geometry=True")
        return geo.geo_frame(columns, geo.crs_of(self.details.distances))

    def to_dict(self) -> dict[str, Any]:
        """The answer as plain JSON values: what `--json` prints and `verify` reads."""
        return saved_form(self)

    def plot(self, path: PathLike | None = None, *, rounds: bool = False) -> "Figure | WebMap":
        """Draw the answer. A notebook shows what is returned.

        Parameters
        ----------
        path : path, optional
            Where to save it. A name in .html gives an interactive map. Otherwise (.png, .svg, .pdf, .jpg or none)
            it is a matplotlib figure: the coverage curve with its bound, and a map if there are coordinates.
        rounds : bool
            Add the live edges of each MaNIS round to the figure. That of `manis` always has them.
        """
        if path is not None and kind_of(path, PICTURE_KINDS) == "html":
            from raycover.report.web_map import web_map

            return web_map(self, *self._caption(), path)
        from raycover.report.plot import picture

        return picture(self, "\n".join(self._caption()).strip(), path, rounds)

    def report(self, path: PathLike) -> None:
        """Write one file to hand on: a page (.html) that opens with no network, or a workbook (.xlsx).

        It has the question in words, the `existing` picks against the plan, what is proved, the picks with their
        loads, and who is left unserved. The page has the map too.
        """
        from raycover.report.document import contents, write

        write(contents.of_answer(self), path)

    def _caption(self) -> tuple[str, str]:
        return summary.headline(self), summary.figures_text(self)

    def _lines(self) -> list[Line]:
        return summary.rows(self)

    def __repr__(self) -> str:
        return summary.brief(self, self.figures | {"guarantee": self.guarantee})

    def __str__(self) -> str:
        return summary.text(self._caption()[0], self._lines())

    def _repr_html_(self) -> str:
        return summary.markup(self._caption()[0], self._lines())


class Evaluation(scores.Scored, Result):
    """The scores of picks that the caller named. It has no bound, and claims nothing of the optimum.

    It has `chosen`, `assignment`, `to_frame`, `to_dict`, `plot` and `report`, as a `Result` has, and these.

    Attributes
    ----------
    covered, share : float
        The weight that the picks hold, or have within the radius, or else reach at all; and its share of all weight.
    cost : float
        Of sets, the sum of their costs. Of sites, weight × distance over all clients, plus any opening costs.
    mean_distance, max_distance : float or None
        From the nearest pick, within the radius or not. The mean is by weight. It leaves out a client that no pick
        reaches, which makes `max_distance`, and the `cost` of sites, infinite.
    lost_if_closed : list
        For each pick, the weight that no other pick covers.
    cost_if_closed : list or None
        For each pick, what its closing adds to weight × distance. Infinite if no other reaches one of its clients.
    """

    @cached_property
    def assignment(self) -> dict[Label, Label]:
        """For each element or client that is served, the pick that serves it."""
        return _assignment(self.details)

    def to_dict(self) -> dict[str, Any]:
        """The scores and the table of picks as plain JSON values, with null for what is infinite."""
        return scores.plain_form(self)

    def _caption(self) -> tuple[str, str]:
        return scores.headline(self), scores.figures_text(self)

    def _lines(self) -> list[Line]:
        return scores.rows(self)

    def __repr__(self) -> str:
        return summary.brief(self, self.scores)


def _assignment(details: Details) -> dict[Label, Label]:
    served = np.flatnonzero(details.servers >= 0)
    return dict(zip(details.targets.take(served), details.picks.take(details.servers[served]), strict=True))


class BoundedResult(Result):
    """An answer with an objective and a bound on it."""

    @property
    def gap(self) -> float:
        """The distance between the objective and its bound, as a share of the larger. 0 means optimal."""
        problem = PROBLEMS[self.problem]
        objective, bound = (getattr(self, name) for name in problem.figures[:2])
        low, high = (objective, bound) if problem.maximises else (bound, objective)
        return (high - low) / high if high > low else 0.0

    @property
    def proof(self) -> Literal["duals", "branch-and-bound"]:
        """What the bound rests on. `verify` rechecks duals. Only `exact=True` goes beyond them, on HiGHS's word."""
        return "duals" if self.details.dual_bound is None else "branch-and-bound"

    @cached_property
    def assignment(self) -> dict[Any, Any]:
        """For each element or client that is served, the pick that serves it."""
        return _assignment(self.details)

    @cached_property
    def duals(self) -> dict[Any, float] | None:
        """For each element or client, the dual value from which `verify` works the bound out again."""
        details = self.details
        return dict(zip(details.targets, details.duals().tolist(), strict=True)) if details.duals else None


class ManisResult(Result):
    """A maximal nearly independent set: sets that hardly overlap, while every other overlaps them. See `Result`."""

    problem = "manis"


@dataclass(kw_only=True, eq=False, repr=False)
class SetCoverResult(BoundedResult):
    """Sets that cover every element, or the share that was asked for. It has the fields of `Result`, and these.

    Attributes
    ----------
    cost, lower_bound : float
        The sum of the picks' costs, and a number that no cover costs less than.
    gains : list
        The elements, or the weight, that each pick covers and the earlier ones do not, or not as many `times` as asked.
    """

    problem = "set_cover"
    cost: float
    lower_bound: float
    gains: list[float]


@dataclass(kw_only=True, eq=False, repr=False)
class MaxCoverResult(BoundedResult):
    """At most k sets, or a budget's worth, that cover much. It has the fields of `Result`, and these.

    Attributes
    ----------
    covered, upper_bound : float
        The number of elements that the picks hold, or their weight, and a number that no answer covers more than.
    cost, gains
        The sum of the picks' costs, and what each pick adds to `covered`.
    """

    problem = "max_cover"
    covered: float
    upper_bound: float
    cost: float
    gains: list[float]


@dataclass(kw_only=True, eq=False, repr=False)
class MinSumCoverResult(BoundedResult):
    """An order of sets that covers the elements early. It has the fields of `Result`, and these.

    Attributes
    ----------
    cost, lower_bound : float
        The sum of each element's weight times the rank (from 1) of its first pick, and what no order goes below.
    gains : list
        The elements, or the weight, that each pick covers and the earlier ones do not.
    """

    problem = "min_sum_cover"
    cost: float
    lower_bound: float
    gains: list[float]

    @cached_property
    def more_duals(self) -> list[dict[Any, float]]:
        """Further layers like `duals`, without their zeros. Each position takes the one that proves most."""
        targets, layers = self.details.targets, self.details.more_duals
        supports = [] if layers is None else [(layer, np.flatnonzero(layer)) for layer in layers]
        return [dict(zip(targets.take(ids), layer[ids].tolist(), strict=True)) for layer, ids in supports]


@dataclass(kw_only=True, eq=False, repr=False)
class KCenterResult(BoundedResult):
    """Centres that keep the farthest client near. It has the fields of `Result`, and these.

    Attributes
    ----------
    radius, lower_bound : float
        The longest distance to a client from its nearest centre, and what no choice of centres goes below.
    """

    problem = "k_center"
    radius: float
    lower_bound: float


@dataclass(kw_only=True, eq=False, repr=False)
class FacilityLocationResult(BoundedResult):
    """The sites to open. It has the fields of `Result`, and these.

    Attributes
    ----------
    cost, lower_bound : float
        The opening costs plus each client's weight times its distance from its site, and what no answer goes below.
    """

    problem = "facility_location"
    cost: float
    lower_bound: float


@dataclass(kw_only=True, eq=False, repr=False)
class PMedianResult(BoundedResult):
    """The k sites with the least weighted distance. It has the fields of `Result`, and these.

    Attributes
    ----------
    cost, lower_bound : float
        The sum of each client's weight times its distance from its site, and what no k sites go below.
    """

    problem = "p_median"
    cost: float
    lower_bound: float
