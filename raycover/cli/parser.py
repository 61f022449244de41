"""From the words of a command line to a Request."""

import argparse
import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import NoReturn

from raycover import __version__
from raycover.base.errors import InputError
from raycover.cli.config import suggestion, with_config
from raycover.cli.flags import FEATURES, OPTIONS, given
from raycover.cli.flags.generate import INSTANCE_KINDS
from raycover.cli.options import COMMANDS, SOLVE, SWITCH, Option, Request

EPILOG = """examples:
  raycover cover tests.csv --output keep.csv
  raycover max-cover towns.csv --radius 5 -k 10 --plot map.png
  raycover cover pairs.parquet --processors 8 --time-limit 60

`raycover COMMAND --help` lists a command's options.
exit status: 0 solved, 1 the run failed, 2 bad input or usage, 3 infeasible"""
OPERANDS = {
    "file": "a file (also compressed), a folder of Parquet, or - for stdin",
    "answer": "the JSON that --json or --output x.json gave, or -",
    "kind": "; ".join(f"{kind}: {what}" for kind, what in INSTANCE_KINDS.items()),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _Once(argparse.Action):
    """For a file to write, which a second use of the flag would drop in silence."""

    def __call__(
        self, parser: argparse.ArgumentParser, parsed: argparse.Namespace, path: object, flag: str | None = None
    ) -> None:
        earlier = getattr(parsed, self.dest, path)
        if earlier != path:
            parser.error(f"{flag} writes one file here, but is given both {earlier} and {path}")
        setattr(parsed, self.dest, path)


def parse(arguments: Sequence[str]) -> Request | None:
    """None if there is nothing more to do, as after --help."""
    parser = _parser()
    if not arguments:
        parser.error(f"name a command: {', '.join(COMMANDS)}")
    try:
        parsed, unknown = parser.parse_known_args(arguments)
    except SystemExit:
        return None
    options = vars(parsed)
    command = options.pop("command")
    if unknown:
        raise InputError(f"{_stray(unknown[0], command)} (see raycover {command} --help)")
    operands = [options.pop(name) for name in COMMANDS[command].operands]
    if "config" in options:
        options = with_config(options.pop("config"), command, options)
    request = Request(command, operands, options)
    for option in given(request):
        if option.check is not None:
            option.check(options[option.name])
    return request


def _parser() -> _Parser:
    parser = _Parser(
        prog="raycover",
        description="Covering and location problems, in this process or on Ray, each answer with a proven bound.",
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("-V", "--version", action="version", version=f"raycover {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True, title="commands")
    for name, command in COMMANDS.items():
        own = commands.add_parser(
            name,
            help=command.help,
            usage=f"raycover {name} {' '.join(command.operands).upper()} [options]",
            description=f"{'Find ' + command.help if name in SOLVE else command.help.capitalize()}.",
            argument_default=argparse.SUPPRESS,
            formatter_class=partial(argparse.HelpFormatter, max_help_position=32),
            allow_abbrev=False,
        )
        for operand in command.operands:
            choices = list(INSTANCE_KINDS) if operand == "kind" else None
            own.add_argument(operand, metavar=operand.upper(), choices=choices, help=OPERANDS[operand])
        own.add_argument("--config", metavar="FILE", help="options from a TOML file; flags win")
        groups = {title: own.add_argument_group(title) for title in dict(FEATURES)}
        for title, options in FEATURES:
            for option in options:
                if name in option.commands:
                    _add(groups[title].add_argument, option)
    return parser


def _add(add: Callable[..., object], option: Option) -> None:
    add_own = partial(add, option.flag, *option.aliases, dest=option.name, help=option.help)
    if option.negation is not None:
        add_own(action="store_true")
        add(option.negation[0], action="store_false", dest=option.name, help=option.negation[1])
    elif option.value == SWITCH:
        add_own(action=argparse.BooleanOptionalAction)
    elif option.value.repeats:
        add_own(action="append", metavar=option.placeholder)
    elif option.value.is_written:
        add_own(action=_Once, metavar=option.placeholder)
    else:
        add_own(type=partial(_convert, option.value.types), metavar=option.placeholder)


def _convert(kinds: tuple[type, ...], text: str) -> object:
    """The text as the first of `kinds` that it can be. The name of a file stays text."""
    if str in kinds and (kinds[0] is str or os.path.exists(text)):
        return text
    for kind in kinds:
        try:
            return kind(text)
        except ValueError:
            pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a {'whole ' if kinds[0] is int else ''}number")


def _stray(word: str, command: str) -> str:
    """What is wrong with a word that the command does not take."""
    if not word.startswith("-"):
        return f"{word!r} is one argument too many: several labels are written a,b"
    word = word.partition("=")[0]
    if (command, word) == ("facility", "-k"):
        return "facility lets the opening costs decide how many sites open: for a set number of sites, use p-median"
    for option in OPTIONS:
        if word == option.flag:
            return f"{word} is an option of {', '.join(option.commands)}, not of {command}"
    return suggestion(word, [option.flag for option in OPTIONS if command in option.commands])
