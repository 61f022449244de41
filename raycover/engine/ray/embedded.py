"""A Ray of our own on this machine, which stays on loopback and calls no outside address.

Left alone, a Ray head listens on the machine's outer address, asks the cloud providers' metadata services where it
runs, and writes a token into the home folder. So the head's own processes get another home folder, and the token
lies there. The caller and the workers keep the real one.
"""

import logging
import os
import secrets
import site
import sys
import sysconfig
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory

import ray

from raycover.base import threads
from raycover.engine.ray import private


def start_embedded(stack: ExitStack, dashboard: bool) -> Path | None:
    """Start Ray until `stack` closes. Returns the file with its token, unless the environment names one."""
    home = Path(stack.enter_context(TemporaryDirectory(prefix="raycover-")))
    (home / "ray_bootstrap_config.yaml").write_text("{}")  # a head that finds this file skips the look-up
    for_head = {"HOME": str(home), "USERPROFILE": str(home), "PYTHONUSERBASE": site.getuserbase()}
    for_node = {
        "PATH": os.pathsep.join([os.environ.get("PATH", os.defpath), sysconfig.get_path("scripts")]),  # for py-spy
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),  # so that the workers load this very raycover
    }
    token_file = _token_file(home)
    private.forget_token()
    stack.callback(private.forget_token)
    private.stay_on_loopback(stack)
    ended = threading.Event()
    stack.callback(ended.set)
    stack.callback(ray.shutdown, wait_for_processes=True)
    with (
        ray_variables(_settings(dashboard, token_file)),
        private.starting_processes(lambda is_node: for_node if is_node else for_head, ended),
        nullcontext() if dashboard else private.without_monitors(),
    ):
        ray.init(
            address="local",
            num_cpus=threads.available(),
            num_gpus=0,
            include_dashboard=dashboard,
            dashboard_host="127.0.0.1",
            logging_level=logging.ERROR,
            log_to_driver=False,
        )
    return token_file


def _token_file(home: Path) -> Path | None:
    """The user's own if there is one, or else a new one in `home`."""
    if not private.asks_for_token() or os.environ.get("RAY_AUTH_TOKEN") or os.environ.get("RAY_AUTH_TOKEN_PATH"):
        return None
    own = Path.home() / ".ray" / "auth_token"
    if own.is_file():
        return own
    made = home / "auth_token"
    made.write_text(secrets.token_hex(32))
    return made


def _settings(dashboard: bool, token_file: Path | None) -> dict[str, str]:
    settings = {
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on every system: the node's address is 127.0.0.1
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_worker_niceness": "0",
    }
    if dashboard:
        settings["RAY_DASHBOARD_ENABLE_PROFILING"] = os.environ.get("RAY_DASHBOARD_ENABLE_PROFILING", "1")
    if token_file:
        settings["RAY_AUTH_TOKEN_PATH"] = str(token_file)
    return settings


@contextmanager
def ray_variables(settings: dict[str, str]) -> Iterator[None]:
    """Set some of Ray's variables for a while. Afterwards they are as before, those that Ray set meanwhile too."""

    def present() -> dict[str, str]:
        return {name: value for name, value in os.environ.items() if name.startswith(("RAY_", "PYTHONBREAKPOINT"))}

    before = present()
    os.environ.update(settings)
    try:
        yield
    finally:
        for name in present().keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)
