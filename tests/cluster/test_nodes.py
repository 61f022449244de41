"""Two nodes made by `ray start` on this machine. Each driver is a process of its own, as a user's is."""

import json
import os
import random
import secrets
import socket
import subprocess
import sys
import tempfile
import textwrap
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from subprocess import PIPE

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from faults import eventually, kill_tree

import raycover as rc

pytestmark = [
    pytest.mark.ray,
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux has all of 127.0.0.0/8 on loopback"),
]
RAY = str(Path(sys.executable).with_name("ray"))
PRELUDE = """
import os, pytest, ray, raycover as rc
from concurrent.futures import ThreadPoolExecutor
from faults import eventually, kill_tree, strike
from instances import regular
system = regular(4, 120, priced=True)
"""
# Below the ports that the system hands out, so that no other process is given one between the probe and its use.
PORTS = iter(random.sample(range(20_000, 32_000), 1000))


def free_port():
    for port in PORTS:
        with suppress(OSError), socket.create_server(("127.0.0.2", port)), socket.create_server(("127.0.0.1", port)):
            return port


class Nodes:
    def __init__(self, home):
        (home / "ray_bootstrap_config.yaml").write_text("{}")
        self.home, self.address, self.dashboard = home, f"127.0.0.2:{free_port()}", free_port()
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")} | {
            "HOME": str(home),
            "RAY_AUTH_TOKEN": secrets.token_hex(16),
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            "RAY_metrics_report_interval_ms": "1000",  # these two shorten waits of 10 and 15 s
            "RAY_health_check_period_ms": "500",
            "RAY_DASHBOARD_SUBPROCESS_MODULE_WAIT_READY_TIMEOUT": "180",  # and these allow for a busy machine
            "RAY_DASHBOARD_STARTUP_TIMEOUT_S": "180",
            "PYTHONPATH": str(Path(__file__).parents[1]),
        }

    def head(self, *flags):
        flags = ["--head", "--port", self.address.split(":")[1], "--dashboard-port", str(self.dashboard), *flags]
        return self.node("127.0.0.2", [*flags, "--temp-dir", str(self.home / "ray")], {})

    def worker(self, ip, **settings):
        return self.node(ip, ["--address", self.address], settings | {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1"})

    @contextmanager
    def node(self, ip, flags, settings):
        ports = ["--min-worker-port", "0", "--max-worker-port", "0", "--dashboard-agent-listen-port", str(free_port())]
        small = ["--num-cpus", "1", "--object-store-memory", str(2**28), "--include-log-monitor", "false"]
        command = [RAY, "start", "--block", "--node-ip-address", ip, *ports, *small, *flags]
        log = self.home / f"{ip}.log"
        with log.open("w") as output:
            environment = self.environment | settings | {"PYTHONUNBUFFERED": "1"}
            process = subprocess.Popen(command, env=environment, stdout=output)
        try:
            eventually(lambda: "block forever" in log.read_text() or process.poll() is not None, True, seconds=400)
            assert process.poll() is None, log.read_text()
            yield process
        finally:
            kill_tree(process.pid)
            process.wait()

    def run(self, *command, **settings):
        environment = {name: value for name, value in (self.environment | settings).items() if value is not None}
        return subprocess.run(command, env=environment, cwd=self.home, capture_output=True, text=True, timeout=900)

    def driver(self, script):
        return sys.executable, "-c", PRELUDE + textwrap.dedent(script)

    def drive(self, script, **settings):
        done = self.run(*self.driver(script), RAY_ADDRESS=self.address, **settings)
        assert done.returncode == 0, done.stderr

    def cover(self, *flags, **settings):
        return self.run(sys.executable, "-m", "raycover", "cover", "pairs", "--json", *flags, **settings)


@pytest.fixture(scope="module")
def nodes():
    with ExitStack() as stack:
        home = tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True)  # socket paths must be short
        made = Nodes(Path(stack.enter_context(home)))
        for folder in ("pairs", "site"):
            (made.home / folder).mkdir()
        for part in range(2):
            table = pa.table({"set": [f"s{n % 37}" for n in range(200)], "element": range(part * 90, part * 90 + 200)})
            pq.write_table(table, made.home / "pairs" / f"{part}.parquet")
        stack.enter_context(made.head())
        made.second = stack.enter_context(made.worker("127.0.0.3", PYTHONPATH=str(made.home / "site")))
        yield made


def test_a_folder_is_solved_on_both_nodes(nodes):
    nodes.cover("--address", nodes.address)  # on an empty kernel cache, the first run says that it compiles
    done = nodes.cover("--address", nodes.address)
    assert (done.returncode, done.stderr) == (0, "")
    answer = json.loads(done.stdout)
    assert answer["chosen"] == rc.set_cover(rc.read_sets(nodes.home / "pairs")).chosen
    assert sorted(shard["node"] for shard in answer["stats"]["shards"]) == ["127.0.0.2", "127.0.0.3"]


def test_a_running_ray_is_joined_and_left_running_and_actors_are_spread_every_time(nodes):
    nodes.drive("""
        ray.init()
        addresses = ["127.0.0.2", "127.0.0.3"]
        assert [shard.node for shard in rc.set_cover(system, refine=False, processors=2).stats.shards] == addresses
        with rc.Cluster(1) as other, rc.Cluster(2) as cluster:  # though the first node is now the busier
            assert [actor.node.address for actor in cluster.pool.actors.values()] == addresses
        assert ray.is_initialized() and ray.get(ray.remote(lambda: 7).remote()) == 7
        eventually(ray.util.list_named_actors, [])
    """)


def test_metrics_reach_rays_exporter(nodes):
    nodes.drive("""
        import contextlib, urllib.request

        def exported():
            "Each process reports by itself, now and then, to the exporter of its node, which may not be up yet."
            token, values = {"Authorization": "Bearer " + os.environ["RAY_AUTH_TOKEN"]}, {}
            for node in ray.nodes():
                url = "http://{NodeManagerAddress}:{MetricsExportPort}".format(**node)
                with contextlib.suppress(OSError):
                    for line in map(bytes.decode, urllib.request.urlopen(urllib.request.Request(url, headers=token))):
                        if cluster.pool.name in line:
                            values[line.split("{")[0].removeprefix("ray_raycover_")] = float(line.split()[-1])
            return values.get("rounds_total"), values.get("live_edges"), values.get("bytes_sent_total", 0) > 0

        with rc.Cluster(2) as cluster:
            stats = rc.set_cover(system, refine=False, cluster=cluster).stats
            eventually(exported, (stats.rounds, stats.live_edges[-1], True))
    """)


def test_ray_job_submit(nodes):
    files = str(nodes.home / "pairs" / "0.parquet"), "--output", str(nodes.home / "job.json")
    job = [sys.executable, "-m", "raycover", "cover", *files, "--no-refine"]
    done = nodes.run(RAY, "job", "submit", "--address", f"http://127.0.0.1:{nodes.dashboard}", "--", *job)
    assert done.returncode == 0, done.stdout + done.stderr
    assert len(json.loads((nodes.home / "job.json").read_text())["stats"]["shards"]) == 2


@pytest.mark.parametrize(
    ("flags", "settings", "message"),
    [
        (["--processors", "3"], {}, "has 2 CPUs"),
        ([], {"RAY_AUTH_TOKEN": None}, "set RAY_AUTH_TOKEN"),
        ([], {"RAY_AUTH_TOKEN": "wrong"}, "set RAY_AUTH_TOKEN"),
    ],
)
def test_a_refusal_says_what_to_do(nodes, flags, settings, message):
    done = nodes.cover("--address", nodes.address, *flags, **settings)
    assert done.returncode == 1 and message in done.stderr.splitlines()[-1] and "Traceback" not in done.stderr


def test_an_address_without_a_cluster(nodes):
    for address in (f"127.0.0.2:{free_port()}", f"127.0.0.1:{nodes.dashboard}"):
        done = nodes.cover("--address", address)
        assert done.returncode == 1 and f"no Ray cluster answers at {address}" in done.stderr


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (f"__path__ = {rc.__path__}; __version__ = '0.0.1'", "has raycover 0.0.1: install raycover"),
        ("raise ModuleNotFoundError('No module named raycover')", "cannot load raycover (ModuleNotFoundError"),
    ],
    ids=["another version", "none"],
)
def test_a_node_with_the_wrong_raycover(nodes, fault, message):
    impostor = nodes.home / "site" / "raycover.py"  # comes first on the second node's path
    impostor.write_text(fault)
    try:
        done = nodes.run(sys.executable, "-c", f"import raycover; raycover.Cluster(2, '{nodes.address}')")
    finally:
        impostor.unlink()
    assert f"node 127.0.0.3 {message}" in done.stderr.splitlines()[-1]
    assert done.stderr.startswith("Traceback") and done.stderr.count("Traceback") == 1  # none of Ray's


def test_a_worker_node_drains_and_is_killed_in_mid_solve(nodes):  # the last test, since the node stays dead
    nodes.drive(f"""
        import subprocess
        def places(processors):
            with rc.Cluster(processors) as later:
                return [actor.node.address for actor in later.pool.actors.values()]

        with rc.Cluster(2, fuse=False) as cluster:
            drain = ["--node-id", cluster.pool.actors[1].node.id, "--reason", "DRAIN_NODE_REASON_PREEMPTION"]
            subprocess.run([{RAY!r}, "drain-node", *drain, "--reason-message", "a test"], check=True)
            eventually(lambda: places(None), ["127.0.0.2"])  # the news takes a while to reach the head's scheduler
            eventually(lambda: places(2), ["127.0.0.2"] * 2)
            strike(pytest.MonkeyPatch(), "select", lambda team: kill_tree({nodes.second.pid}), calls=(5,))
            result = rc.set_cover(system, epsilon=0.15, refine=False, cluster=cluster)
        assert result.chosen == rc.set_cover(system, epsilon=0.15, refine=False).chosen and result.stats.recoveries
        assert [shard.node for shard in result.stats.shards] == ["127.0.0.2"] * 2
    """)


def test_a_head_without_cpus_is_asked_for_them():
    """The test plays the autoscaler: it adds a node when it is told of the wait."""
    script = """
        from ray.util import placement_group_table
        def demand():
            return [group["bundles"] for group in placement_group_table().values() if group["state"] == "PENDING"]

        ray.init(logging_level="error")
        os.environ["RAYCOVER_WAIT_SECONDS"] = "0.1"
        with pytest.raises(rc.RaycoverError, match="has 0 CPUs, too few for 2 processors, after 0.1 s"):
            rc.Cluster(2)
        del os.environ["RAYCOVER_WAIT_SECONDS"]
        with ThreadPoolExecutor() as pool:
            solved = pool.submit(rc.manis, system, processors=1)
            eventually(demand, [{0: {"CPU": 1}}])
            print("asked", flush=True)
            assert [shard.node for shard in solved.result().stats.shards] == ["127.0.0.3"]
        eventually(demand, [])
    """
    with ExitStack() as stack:
        made = Nodes(Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True))))
        stack.enter_context(made.head("--num-cpus", "0", "--include-dashboard", "false"))
        command, environment = made.driver(script), made.environment | {"RAY_ADDRESS": made.address}
        driver = stack.enter_context(subprocess.Popen(command, env=environment, stdout=PIPE, stderr=PIPE, text=True))
        stack.callback(driver.kill)
        assert "asked\n" in driver.stdout, driver.stderr.read()
        stack.enter_context(made.worker("127.0.0.3"))
        said = driver.communicate(timeout=400)[1]
        assert driver.returncode == 0 and "asking for 1 CPUs, and waiting up to 300 s" in said, said
