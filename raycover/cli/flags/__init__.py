"""Every option of the command. A feature declares its `OPTIONS` in a file here, and has a row in `FEATURES`."""

from raycover.cli.flags import generate, inputs, outputs, picks, problem, ray, search, times
from raycover.cli.options import Option, Request, Taker, Values

FEATURES = (  # each under its title in --help
    ("problem", problem.OPTIONS),
    ("problem", times.OPTIONS),
    ("problem", picks.OPTIONS),
    ("output", outputs.OPTIONS),
    ("output", generate.OPTIONS),
    ("search", search.OPTIONS),
    ("Ray", ray.OPTIONS),
    ("input (detected where that is safe)", inputs.OPTIONS),
)
OPTIONS = tuple(option for _, options in FEATURES for option in options)


def given(request: Request) -> list[Option]:
    """The options that the request has values for."""
    return [option for option in OPTIONS if option.name in request.options and request.command in option.commands]


def values_for(taker: Taker, request: Request) -> Values:
    return {option.name: request.options[option.name] for option in given(request) if option.taker == taker}
