"""The constraint of max cover: at most `k` sets, or sets that cost at most `budget`."""

from dataclasses import dataclass

from raycover.base.amounts import real_number, whole_number
from raycover.base.errors import InputError


@dataclass(frozen=True)
class Limit:
    """With neither, the answer is the whole greedy order."""

    k: int | None
    budget: float | None

    @classmethod
    def given(cls, k: object, budget: object) -> "Limit":
        if k is not None and budget is not None:
            raise InputError("give k or budget, not both: a budget takes the place of k")
        if k is not None:
            return cls(whole_number(k, "k", 1), None)
        if budget is not None:
            return cls(None, real_number(budget, "budget"))
        return cls(None, None)

    def terms(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if value is not None}
