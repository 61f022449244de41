"""The Ray that raycover starts itself, each time from a fresh process."""

import os
import signal
import socket
import subprocess
import sys
import uuid
from pathlib import Path
from subprocess import PIPE

import psutil
import pytest
from faults import eventually

pytestmark = pytest.mark.ray

# A Ray takes seconds to start, so the script that shows its ordinary life also takes the Ctrl-C.
LIFE = """
import contextlib, os, psutil, signal, threading, ray, raycover as rc
before, handler = dict(os.environ), signal.getsignal(signal.SIGTERM)
assert rc.set_cover([[1], [1, 2]], processors=1, refine=False).chosen == [1]
assert not ray.is_initialized() and dict(os.environ) == before and signal.getsignal(signal.SIGTERM) == handler
made, homes, processors = [], set(), os.cpu_count() + 1 if os.cpu_count() < 8 else 2
maker = threading.Thread(target=lambda: made.append(rc.Cluster(processors, fuse=False)))  # which then ends
maker.start()
while maker.is_alive():
    homes.add(os.environ["HOME"])
    if psutil.Process().children():
        before["SET_MEANWHILE"] = os.environ.setdefault("SET_MEANWHILE", "stays")
    maker.join(0.02)
with made[0] as cluster:
    assert dict(os.environ) == before and "SET_MEANWHILE" in before
    homes.add(ray.get(cluster.pool.actors[0].handle.__ray_call__.remote(lambda actor: os.environ["HOME"])))
    assert homes == {before["HOME"]}
    assert cluster.dashboard_url is None
    commands = " ".join(word for process in psutil.Process().children() for word in process.cmdline())
    assert "raylet" in commands and "monitor.py" not in commands and "dashboard.py" not in commands
    ports = []
    for process in [psutil.Process(), *psutil.Process().children(recursive=True)]:
        with contextlib.suppress(psutil.NoSuchProcess):
            ports += [each.laddr.ip for each in process.net_connections() if each.status == "LISTEN"]
    assert ports and all(ip.endswith("127.0.0.1") for ip in ports), ports
    solve_for_ever(cluster)
"""

PRELUDE = """
import pytest, sys, raycover as rc
from faults import strike
sys.excepthook = lambda kind, error, traceback: print(kind.__name__, error, file=sys.stderr)

def solve_for_ever(cluster):
    strike(pytest.MonkeyPatch(), "select", lambda team: print("solving", flush=True), calls=(3,))
    while True:
        rc.set_cover([[n, n + 1] for n in range(500)], range(1, 501), cluster=cluster, refine=False)
"""


@pytest.fixture
def marked():
    """An environment without Ray's variables, whose mark every process started from it inherits."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    return kept | {
        "RAYCOVER_TEST_MARK": uuid.uuid4().hex,
        "SPT_NOENV": "1",
        "PYTHONPATH": str(Path(__file__).parents[1]),
    }


def survivors(environment):
    return [
        process.info["name"]
        for process in psutil.process_iter(["name", "environ"])
        if (process.info["environ"] or {}).get("RAYCOVER_TEST_MARK") == environment["RAYCOVER_TEST_MARK"]
    ]


def end_in_mid_solve(script, environment, sign):
    """Send the signal once the script solves, and see that no process is left. Returns what else it printed."""
    command = [sys.executable, "-c", PRELUDE + script]
    with subprocess.Popen(command, env=environment, stdout=PIPE, stderr=PIPE, text=True) as solver:
        try:
            assert solver.stdout.readline() == "solving\n", solver.stderr.read()
            assert len(psutil.Process(solver.pid).children(recursive=True)) > 4
            solver.send_signal(sign)
            printed = solver.communicate(timeout=180)
            assert solver.returncode != 0
        finally:
            solver.kill()
    eventually(lambda: survivors(environment), [])
    return printed


def test_it_stays_on_loopback_and_leaves_no_trace_even_after_ctrl_c(marked, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        proxy = f"http://127.0.0.1:{listener.getsockname()[1]}"
        marked |= {"HOME": str(tmp_path), "http_proxy": proxy, "https_proxy": proxy, "no_proxy": "127.0.0.1,localhost"}
        assert end_in_mid_solve(LIFE, marked, signal.SIGINT) == ("", "KeyboardInterrupt \n")
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
    assert list(tmp_path.iterdir()) == []


def test_sigterm_leaves_no_process(marked):
    end_in_mid_solve("with rc.Cluster(2, fuse=False) as cluster: solve_for_ever(cluster)", marked, signal.SIGTERM)


def test_its_workers_load_the_raycover_that_started_it(marked, tmp_path):
    (tmp_path / "site" / "raycover").mkdir(parents=True)
    (tmp_path / "site" / "raycover" / "__init__.py").write_text("raise ImportError('another raycover')")
    script = f"""
import sys; sys.path.insert(0, {str(Path(__file__).parents[2])!r})
import raycover as rc
print(rc.set_cover([[1], [1, 2]], processors=1, refine=False).chosen)
"""
    environment = marked | {"PYTHONPATH": str(tmp_path / "site")}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment, cwd=tmp_path, text=True) == "[1]\n"
