"""This process's one connection to Ray, shared by its open clusters and ended with the last of them."""

import logging
import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

import ray

from raycover.base.errors import InputError, RaycoverError
from raycover.engine.ray import private
from raycover.engine.ray.embedded import ray_variables, start_embedded

CONNECT_SECONDS = 10
_WAYS_IN = "run this through `ray job submit`, or on a node with the HOST:PORT that `ray start --head` printed"


@dataclass
class Connection:
    embedded: bool = False
    token_file: Path | None = None
    users: int = 0
    stack: ExitStack = field(default_factory=ExitStack)


_lock = threading.RLock()
_open: list[Connection] = []  # at most one


def is_here(address: str | None) -> bool:
    """Whether `connected` would use a Ray that raycover starts, or has started."""
    if ray.is_initialized():
        return any(connection.embedded for connection in _open)
    return (address or os.environ.get("RAY_ADDRESS") or "local") == "local"


@contextmanager
def connected(address: str | None, dashboard: bool) -> Iterator[Connection]:
    """Use the Ray that this process has running, or else join `address`, or else start one."""
    if ray.util.client.ray.is_connected():
        raise InputError(f"this process is connected through Ray Client (ray://), which is not supported: {_WAYS_IN}")
    with _lock:
        if _open and not ray.is_initialized():  # the caller shut it down
            _open.pop().stack.close()
        if address and ray.is_initialized():
            _require_same(address)
        if not _open:
            _open.append(_connect(address or os.environ.get("RAY_ADDRESS"), dashboard))
        connection = _open[0]
        connection.users += 1
    try:
        yield connection
    finally:
        with _lock:
            connection.users -= 1
            if not connection.users and _open and _open[0] is connection:
                _open.pop().stack.close()


def _connect(address: str | None, dashboard: bool) -> Connection:
    if ray.is_initialized():
        return Connection()
    with ExitStack() as stack:
        stack.callback(_restore_sigterm, signal.getsignal(signal.SIGTERM))
        if address and address != "local":
            _join(stack, address)
            return Connection(stack=stack.pop_all())
        try:
            token_file = start_embedded(stack, dashboard)
        except Exception as error:
            raise RaycoverError(f"Ray did not start: {last_line(error)}") from error
        return Connection(embedded=True, token_file=token_file, stack=stack.pop_all())


def _restore_sigterm(handler: "signal._HANDLER") -> None:
    """Ray turns SIGTERM into SystemExit, which unwinds and so cleans up. Afterwards the caller's handler returns."""
    if handler is not None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, handler)


def _join(stack: ExitStack, address: str) -> None:
    head = _head_at(address)
    _require_answer(head)
    stack.callback(ray.shutdown)
    try:
        with ray_variables({}):
            ray.init(address=head, logging_level=logging.ERROR, log_to_driver=False)
    except ray.exceptions.AuthenticationError as error:
        raise RaycoverError(
            f"the Ray cluster at {head} needs its token, which is missing or wrong here: set RAY_AUTH_TOKEN to what "
            "`ray get-auth-token` prints on the head node, or copy its ~/.ray/auth_token"
        ) from error
    except Exception as error:
        raise RaycoverError(
            f"could not join the Ray cluster at {head} ({last_line(error)}): run this on one of its nodes, "
            "or through `ray job submit`"
        ) from error


def _head_at(address: str) -> str:
    """`address` as host:port."""
    if address == "auto":
        address = os.environ.get("RAY_ADDRESS") or address
    if address == "auto":
        try:
            return private.resolved("auto")
        except ConnectionError:
            raise RaycoverError(
                "no Ray cluster is running on this machine: start one with `ray start --head`, or give HOST:PORT"
            ) from None
    if "://" in address:
        given = "RAY_ADDRESS" if address == os.environ.get("RAY_ADDRESS") else "the address"
        kind = "Ray Client, which is not supported" if address.startswith("ray://") else "the dashboard and `ray job`"
        raise InputError(
            f"{given} is {address}, which is for {kind}: {_WAYS_IN}; the address 'local' starts a Ray here"
        )
    with suppress(ValueError):
        if urlsplit(f"//{address}").port and urlsplit(f"//{address}").hostname:
            return address
    raise InputError(f"the address must be 'auto' or the HOST:PORT that `ray start --head` printed, not {address!r}")


def _require_answer(head: str) -> None:
    """Ray retries a dead address for minutes. A head speaks gRPC, so it answers an HTTP/2 greeting with settings."""
    parts = urlsplit(f"//{head}")
    settings = b"\0\0\0\4\0\0\0\0\0"  # an empty SETTINGS frame
    try:
        with socket.create_connection((parts.hostname, parts.port or 0), CONNECT_SECONDS) as line:
            if os.environ.get("RAY_USE_TLS", "0").lower() not in ("1", "true"):
                line.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + settings)
                if line.recv(4)[3:] != settings[3:4]:
                    raise OSError("something else listens there")
    except OSError as error:
        raise RaycoverError(
            f"no Ray cluster answers at {head} ({error.strerror or error}): check that `ray start --head` runs "
            "there, and that this is the address it printed"
        ) from None


def _require_same(address: str) -> None:
    current = ray.get_runtime_context().gcs_address
    if address not in ("auto", "local", current) and _resolved(_head_at(address)) != _resolved(current):
        raise InputError(f"this process is connected to the Ray at {current}, so it cannot also join {address}")


def _resolved(head: str) -> str | None:
    with suppress(OSError, ValueError):
        return private.resolved(head)
    return head


def last_line(error: BaseException) -> str:
    """The last line of one of Ray's long messages, which names the cause."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip()]
    return lines[-1] if lines else type(error).__name__
