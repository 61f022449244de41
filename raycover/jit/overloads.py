"""One name for several functions, of which numba picks one by the type of an argument while it compiles."""

from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np
from numba import types
from numba.extending import overload

Function = TypeVar("Function", bound=Callable[..., object])


def by_rows(*, floats: Function, words: Function, sparse: Function) -> Function:
    """The one of three plain functions that suits the rows it is given. It allocates nothing, as in a lean kernel.

    The rows are the first field of the first tuple among the arguments: a matrix of floats, a matrix of int64 words, or
    a tuple of arrays.
    """

    def chosen(*arguments: object) -> object:
        """The choice in plain Python. As it names all three functions, the cache sees an edit to any of them."""
        rows = next(argument for argument in arguments if isinstance(argument, tuple))[0]
        if isinstance(rows, tuple):
            return sparse(*arguments)
        return words(*arguments) if rows.dtype == np.int64 else floats(*arguments)

    @overload(chosen, jit_options={"_nrt": False, "forceinline": True}, strict=False)
    def choose(*arguments: types.Type) -> Function:
        rows = next(argument for argument in arguments if isinstance(argument, types.BaseTuple))[0]
        if isinstance(rows, types.BaseTuple):
            return sparse
        return words if rows.dtype == types.int64 else floats

    return cast(Function, chosen)
