"""Tables of pairs that go to the shards without passing through the driver."""

import os
import signal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import ray.data
import s3
from faults import kill_actor, strike
from ray.util.placement_group import placement_group, remove_placement_group

import raycover as rc
from raycover.covering.subproblem import Subproblem
from raycover.engine import fetch
from raycover.engine.ray import actor_pool
from raycover.engine.ray import table as sharded
from raycover.io.containers import parquet
from raycover.io.infer.tables import folders


@pytest.fixture(autouse=True)
def as_if_large(monkeypatch):
    monkeypatch.setattr(folders, "FEW_ROWS", 0)
    monkeypatch.setattr(parquet, "PIECE_ROWS", 1000)
    monkeypatch.setattr(sharded, "ROUND_PAIRS", 1000)


def pairs(text, rows=6000):
    rng = np.random.default_rng(5)
    sets, elements = rng.integers(400, size=rows), rng.integers(500, size=rows)
    amounts = {"cost": 1 + sets % 7 / 4, "weight": elements % 5}
    if text:
        return pa.table({"set": [f"{n:03}" for n in sets], "element": [f"é{n}" for n in elements]} | amounts)
    return pa.table({"set": sets * 10**15 - 7, "element": elements.astype(np.int16)} | amounts)


def folder_of(table, path, seed=0):
    table = table.take(np.random.default_rng(seed).permutation(len(table)))
    for part, (begin, end) in enumerate([(0, 1), (1, 1), (1, 2500), (2500, 4000), (4000, None)]):
        pq.write_table(table[begin:end], path / f"part-{part}.parquet", row_group_size=700)
    return path


def dataset_of(table):
    return ray.data.from_arrow([table[:2500], table[2500:4000], table[4000:]])


@pytest.mark.parametrize("text", [False, True])
def test_a_folder_gives_the_answer_of_the_table_read_here(clusters, tmp_path, text):
    table = pairs(text)
    here, there = rc.set_cover(table), rc.set_cover(folder_of(table, tmp_path), cluster=clusters(3))
    assert (there.chosen, there.lower_bound, there.gains) == (here.chosen, here.lower_bound, here.gains)
    assert there.assignment == here.assignment
    assert not hasattr(there.details.instance, "indices")
    assert rc.set_cover(tmp_path).chosen == here.chosen


def test_a_dataset_serves_every_set_problem_and_is_read_once(clusters):
    table, cluster = pairs(True), clusters(2)
    dataset = ray.data.from_pandas([table[3000:].to_pandas(), table[:3000].to_pandas()])
    block_size = dataset.context.target_max_block_size
    assert rc.manis(dataset, cluster=cluster).chosen == rc.manis(table).chosen == rc.manis(dataset).chosen
    assert dataset.context.target_max_block_size == block_size
    for solve, options in ((rc.max_cover, {"k": 9}), (rc.min_sum_cover, {}), (rc.set_cover, {"forbid": ["007"]})):
        result = solve(dataset, cluster=cluster, **options)
        assert result.chosen == solve(table, **options).chosen and "load" not in result.stats.seconds


def test_a_large_table_is_refined_without_fetching_it(clusters, monkeypatch):
    table, fetched, fetch_rows = pairs(False), [], fetch.fetch_rows
    monkeypatch.setattr(fetch, "MOST_EDGES", 1000)

    def counting(team, ids):
        rows = fetch_rows(team, ids)
        fetched.append(len(rows[1]))
        return rows

    monkeypatch.setattr(fetch, "fetch_rows", counting)
    monkeypatch.setattr(Subproblem, "gather", lambda *_: pytest.fail("the coordinator gathered sets"))
    cluster = clusters(2)
    result = rc.set_cover(dataset_of(table), cluster=cluster)
    assert result.chosen == rc.set_cover(table).chosen and max(fetched) <= 1000
    assert result.cost < rc.set_cover(table, refine=False).cost


@pytest.mark.parametrize(
    ("phase", "call", "source"),
    [
        ("find_labels", 1, "folder"),
        ("deal_pairs", 1, "folder"),
        ("sort_pairs", 2, "folder"),
        ("refresh", 1, "folder"),
        ("read_blocks", 1, "dataset"),
        ("refresh", 1, "dataset"),
    ],
)
def test_a_lost_shard_is_read_again(clusters, tmp_path, monkeypatch, phase, call, source):
    table, cluster = pairs(True), clusters(2)
    source = folder_of(table, tmp_path) if source == "folder" else dataset_of(table)
    struck = strike(monkeypatch, phase, kill_actor, calls=(call,))
    result = rc.set_cover(source, cluster=cluster, refine=False, threads=2)
    assert struck and result.stats.recoveries and result.chosen == rc.set_cover(table, refine=False).chosen


def test_an_actor_that_falls_silent_while_it_loads_is_replaced(clusters, tmp_path, monkeypatch):
    table, cluster = pairs(False), clusters(2)
    monkeypatch.setattr(actor_pool, "STEP_SECONDS", 0.5)
    monkeypatch.setattr(actor_pool, "ANSWER_SECONDS", 1)
    strike(monkeypatch, "read_pairs", lambda team: os.kill(team.pool.actors[1].pid, signal.SIGSTOP))
    result = rc.set_cover(folder_of(table, tmp_path), cluster=cluster, refine=False)
    assert result.stats.recoveries and result.chosen == rc.set_cover(table, refine=False).chosen


def test_a_folder_is_read_while_others_hold_every_cpu(clusters, tmp_path):
    table, cluster = pairs(False), clusters(2)
    others = placement_group([{"CPU": ray.cluster_resources()["CPU"]}])
    try:
        assert others.wait(180)
        with rc.Cluster(1) as guest:
            result = rc.set_cover(folder_of(table, tmp_path), cluster=guest, refine=False)
    finally:
        remove_placement_group(others)
    assert result.chosen == rc.set_cover(table, cluster=cluster, refine=False).chosen


def test_the_shards_read_a_store_once(clusters, tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "SAMPLED_ROWS", 1000)
    table = pa.table(list(np.random.default_rng(0).integers(900, size=(2, 400_000)) << 50), ["set", "element"])
    (tmp_path / "t").mkdir()
    for part in range(2):
        options = {"row_group_size": 50_000, "use_dictionary": False, "compression": None, "data_page_size": 1 << 14}
        pq.write_table(table[part * 200_000 :][:200_000], tmp_path / "t" / f"{part}.parquet", **options)
    with s3.serving(tmp_path) as server:
        result = rc.set_cover(server.uri("t"), cluster=clusters(2), refine=False)
    assert result.chosen == rc.set_cover(table, refine=False).chosen
    assert table.nbytes < sum(server.served) < 1.2 * table.nbytes


def test_lists_flags_and_keys_in_paths_on_actors(clusters, tmp_path):
    lists = pairs(True).group_by(["set", "cost"], use_threads=False).aggregate([("element", "list")])
    lists = lists.rename_columns(["set", "cost", "elements"]).append_column("covered", [np.arange(len(lists)) % 9 > 0])
    pq.write_to_dataset(lists, tmp_path, partition_cols=["cost"])
    here, there = (rc.set_cover(x, cluster=clusters(2), refine=False) for x in (lists, tmp_path))
    assert (there.chosen, there.cost) == (here.chosen, here.cost)
    assert "45 of 400 rows are no memberships" in there.details.instance.description


def test_a_lazy_dataset_runs_once_and_its_error_is_shown(clusters, tmp_path):
    table, cluster, runs = pairs(False), clusters(2), tmp_path / "runs"

    def noting(batch):
        with runs.open("a") as file:
            file.write("x" * len(batch))
        return batch

    def failing(batch):
        raise KeyError("the user's own")

    lazy = dataset_of(table).map_batches(noting, batch_size=None, batch_format="pyarrow")
    assert rc.set_cover(lazy, cluster=cluster, refine=False).chosen == rc.set_cover(table, refine=False).chosen
    assert len(runs.read_text()) == len(table)
    for on in (cluster, None):
        with pytest.raises(rc.RaycoverError, match=r"^the dataset failed: KeyError: .the user's own.$"):
            rc.set_cover(dataset_of(table).map_batches(failing, batch_size=None), cluster=on)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"set": ["a", "b"], "element": [1, None]}, "the row {'set': 'b'.*'element' is empty"),
        ({"set": ["a", "a"], "element": [1, 2], "cost": [1, 2]}, "set 'a' two costs, 1 .* and 2"),
        ({"set": ["a", "b"], "element": [1, 2], "cost": [1, -2]}, "the row {'set': 'b'.*'cost' holds -2"),
        ({"set": ["a", "b"], "element": [1, 2], "cost": [1, None]}, "no cost for set 'b'"),
        ({"set": ["a", "b"], "element": [1, 2], "distance": [1, 9]}, "holds distances"),
    ],
)
def test_bad_rows_are_named(clusters, columns, message):
    cluster = clusters(2)
    with pytest.raises(rc.InputError, match=message):
        rc.set_cover(ray.data.from_arrow(pa.table(columns)), cluster=cluster)


def test_two_shards_that_give_a_set_two_costs(clusters, tmp_path):
    for cost in (1, 2):
        pq.write_table(pa.table({"set": ["a"], "element": [cost], "cost": [cost]}), tmp_path / f"{cost}.parquet")
    with pytest.raises(rc.InputError, match=r"set 'a' two costs, 1 .* and 2"):
        rc.set_cover(tmp_path, cluster=clusters(2))


@pytest.mark.parametrize("elements", [[2, 1, 1, 2], [1, 2, 1, 2, 3]], ids=["of the same size", "longer"])
def test_a_table_that_changed_is_refused_when_it_is_read_again(clusters, tmp_path, monkeypatch, elements):
    def write(elements):
        table = pa.table({"set": [1, 2, 3, 3, 3][: len(elements)], "element": elements})
        pq.write_table(table, tmp_path / "a.parquet", use_dictionary=False, compression=None)

    def forget(team):
        write(elements)
        team.pool.drop(team.key)
        team.instance.load_onto(team, [0, 1])

    write([1, 2, 1, 2])
    strike(monkeypatch, "refresh", forget)
    with pytest.raises(rc.InputError, match="must stay the same"):
        rc.set_cover(tmp_path, cluster=clusters(2))
