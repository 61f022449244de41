"""Several plans, scored side by side."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from raycover.base.atomic import PathLike
from raycover.base.labels import Label
from raycover.report import scores, summary
from raycover.report.columns import Columns, frame, numbers
from raycover.report.document import contents, measures, write
from raycover.report.results import Evaluation
from raycover.report.words import aligned, counted, printable

if TYPE_CHECKING:
    import pandas as pd


class Comparison(Mapping[Label, Evaluation]):
    """The `Evaluation` of each plan, by its name. `print` sets them side by side."""

    def __init__(self, plans: dict[Label, Evaluation]) -> None:
        self._plans = plans

    def __getitem__(self, name: Label) -> Evaluation:
        return self._plans[name]

    def __iter__(self) -> Iterator[Label]:
        return iter(self._plans)

    def __len__(self) -> int:
        return len(self._plans)

    def columns(self) -> Columns:
        plans = list(self.values())
        columns: Columns = {"plan": list(self), "picks": [len(plan.chosen) for plan in plans]}
        for name in plans[0].scores:
            columns[name] = numbers(np.array([plan.scores[name] for plan in plans]))
        return columns

    def to_frame(self) -> "pd.DataFrame":
        """A row for each plan."""
        return frame(self.columns())

    def to_dict(self) -> dict[str, object]:
        names = scores.records({"plan": list(self)})
        return {"plans": [name | plan.to_dict() for name, plan in zip(names, self.values(), strict=True)]}

    def report(self, path: PathLike) -> None:
        """As `Result.report`. All plans are compared, and the last is shown in full."""
        write(contents.of_plans(list(map(str, self)), list(self.values())), path)

    def _table(self) -> tuple[str, list[list[str]]]:
        details = next(iter(self.values())).details
        rows = measures.of_plans(list(self.values()))
        lines = [["", *(printable(str(name)) for name in self)], *([row.name, *row.texts()] for row in rows)]
        return f"Evaluation of {counted(len(self), 'plan')}{summary.within(details)}", lines

    def __repr__(self) -> str:
        return f"Comparison({self._plans!r})"

    def __str__(self) -> str:
        title, lines = self._table()
        return "\n  ".join([title, *aligned(lines)])

    def _repr_html_(self) -> str:
        return summary.markup(*self._table())
