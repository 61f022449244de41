"""The `raycover` command: parse, run, and turn whatever goes wrong into one line and an exit status.

Nothing heavy is imported until a command runs, so `--help` and usage errors are instant.
"""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from raycover.base.errors import InfeasibleError, InputError, RaycoverError
from raycover.base.notes import note
from raycover.cli.options import COMMANDS
from raycover.cli.parser import parse
from raycover.cli.terminal import Terminated, noting_warnings, unwinding_on_signals

SOLVED = 0
FAILED = 1
BAD_INPUT = 2
INFEASIBLE = 3
INTERRUPTED = 130  # as a shell reports SIGINT
READER_GONE = 141  # and SIGPIPE


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    if arguments is None:  # the process is ours: spare it the collections that imports and exit would run
        gc.set_threshold(20_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with unwinding_on_signals(), noting_warnings():
            request = parse(sys.argv[1:] if arguments is None else arguments)
            if request is not None:
                module, name = COMMANDS[request.command].runs.split(".")
                getattr(import_module(f"raycover.cli.{module}"), name)(request)
            sys.stdout.flush()
        return SOLVED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return READER_GONE
    except Terminated as signal:
        note("terminated")
        return 128 + signal.args[0]
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("RAYCOVER_DEBUG"):
            raise
        status, message = _explain(error)
        note(message)
        return status


def _explain(error: BaseException) -> tuple[int, str]:
    cause: BaseException | None = error
    while cause is not None:  # an import or a kernel that Ctrl-C cuts short may raise something else
        if isinstance(cause, KeyboardInterrupt):
            return INTERRUPTED, "interrupted"
        cause = cause.__cause__ or cause.__context__
    if isinstance(error, InfeasibleError):
        return INFEASIBLE, f"infeasible: {error}"
    if isinstance(error, InputError):
        return BAD_INPUT, f"error: {error}"
    if isinstance(error, RaycoverError | OSError):
        return FAILED, f"failed: {error}"
    if isinstance(error, MemoryError):
        return FAILED, f"failed: out of memory{f' ({error})' if str(error) else ''}"
    return FAILED, f"failed: {type(error).__name__}: {error!s:.300} (RAYCOVER_DEBUG=1 shows where)"
