"""All that raycover needs of Ray beyond its public API. pyproject.toml allows only the versions it is tested on."""

import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from typing import Any

import ray
from ray._private import ray_constants, services
from ray._private.node import Node


def resolved(address: str) -> str:
    """HOST:PORT as Ray spells it. "auto" finds a head on this machine, or raises a ConnectionError."""
    return str(services.canonicalize_bootstrap_address(address))


def dashboard_url() -> str | None:
    url = ray._private.worker.get_dashboard_url()
    if not url:
        return None
    return url if "://" in url else f"http://{url}"


def asks_for_token() -> bool:
    return bool(ray._raylet.get_authentication_mode() == ray._raylet.AuthenticationMode.TOKEN)


def forget_token() -> None:
    ray._raylet.AuthenticationTokenLoader.instance().reset_cache()


def stay_on_loopback(stack: ExitStack) -> None:
    """What RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0 does, had it been set before Ray was imported."""
    _swap(stack, ray_constants, "ENABLE_RAY_CLUSTER", False)


@contextmanager
def starting_processes(settings: Callable[[bool], dict[str, str]], ended: threading.Event) -> Iterator[None]:
    """Let `ray.init` add `settings(whether it starts the workers)` to the environment of each of its processes.

    On Linux they die with the thread that started them, so each gets one that lives until `ended` is set.
    """
    usual = services.start_ray_process

    def start(command: list[str], process_type: str, *arguments: Any, **options: Any) -> Any:
        own = settings(process_type == ray_constants.PROCESS_TYPE_RAYLET)
        options["env_updates"] = (options.get("env_updates") or {}) | own
        started: Future[Any] = Future()

        def keep() -> None:
            try:
                started.set_result(usual(command, process_type, *arguments, **options))
            except Exception as error:
                started.set_exception(error)
            ended.wait()

        threading.Thread(target=keep, name=f"raycover-{process_type}", daemon=True).start()
        return started.result()

    with ExitStack() as stack:
        _swap(stack, services, "start_ray_process", start)
        yield


@contextmanager
def without_monitors() -> Iterator[None]:
    """Keep `ray.init` from starting three processes that take seconds to start and end, and serve only the dashboard.

    They are its server, which starts for the usage statistics too, the autoscaler's monitor, and that of the logs.
    """
    with ExitStack() as stack:
        _swap(stack, services, "start_api_server", lambda *arguments, **options: ("", None))  # no URL, no process
        _swap(stack, Node, "start_monitor", lambda node: None)
        _swap(stack, Node, "start_log_monitor", lambda node: None)
        yield


def _swap(stack: ExitStack, owner: object, name: str, value: object) -> None:
    """Until `stack` closes."""
    stack.callback(setattr, owner, name, getattr(owner, name))
    setattr(owner, name, value)


def copy_of(dataset: Any) -> Any:
    """With settings of its own."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # it copies its own old settings
        return type(dataset).copy(dataset, _deep_copy=True)


def limit_object_store(context: Any, size: int) -> None:
    options = context.execution_options
    options.resource_limits = options.resource_limits.copy(object_store_memory=size)


def blocks_of(dataset: Any) -> Iterator[Any]:
    """References to a dataset's blocks as it runs, which the public iterators would fetch."""
    return (block for bundle in dataset.iter_internal_ref_bundles() for block in bundle.block_refs)
