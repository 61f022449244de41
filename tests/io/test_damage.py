"""Damaged input gives an InputError or a sound instance, and never anything else."""

import gzip
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import file, members, refused, saved, sets
from scipy import sparse

import raycover as rc
from raycover.io.options import formats_of
from raycover.io.read import read_instance


def workbook(stream):
    book = openpyxl.Workbook()
    for row in (["set", "element"], ["a", 1], ["b", 2]):
        book.active.append(row)
    book.save(stream)


SAMPLES = {
    "orlib": b"3 4\n5 1 1 7\n2 1 2\n3 2 3 4\n1 4\n",
    "rail": b"3 4\n5 1 1\n1 2 2 1\n2 1 2\n7 2 3 2\n",
    "steiner": b"5 4\n1 2 3\n1 4 5\n2 4 3\n5 3 2\n",
    "gr": b"c graph\np ds 4 2\n1 2\n2 3\n",
    "hgr": b"p hs 3 2\n3 1\n1 2\n",
    "edges": b"# Nodes: 3 Edges: 2\n10\t7\n7\t3\n",
    "fimi": b"0 5 9\n5\n9 5 12 13\n",
    "mtx": b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n3 1 0.5\n2 2 4\n",
    "pmed": b"3 3 2\n1 2 1\n2 3 4\n2 1 9\n",
    "cap": b"2 2\ncapacity 10.\ncapacity 20.\n5\n1 2\n5\n3 4.5\n",
    "ufllib": b"FILE: small\n2 3 0\n1 10 1 3 5\n2 20 2 4 6\n",
    "tsplib": b"DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0 0\n2 3.1 4\nEOF\n",
    "pairs": b'Title\nset,element,cost\na,"p,1",2\na,q,2\nb,q,3.5\n',
    "matrix": b";p;q;cost\na;1;0;2,5\nb;1;1;3\nweight;4;5;\n",
    "points": b"name\tlat\tlon\tdemand\na\t1.5\t2\t3\nb\t4\t5\t6\n",
    "od": b"from,to,km\na,b,1\nb,a,2\n",
    "json": b'{"sets": {"a": [1, 2], "b": {"elements": ["x"]}}, "costs": {"a": 1, "b": 2}}',
    "records": b'[{"site": "a", "client": 1, "km": 2}, {"site": "b", "client": 1, "km": 3}]',
    "gzip": gzip.compress(b"set,element\na,1\n", mtime=0),
    "npz": saved(lambda stream: sparse.save_npz(stream, sparse.csr_array(np.eye(2)), compressed=False)),
    "npy": saved(lambda stream: np.save(stream, np.eye(2))),
    "parquet": saved(pd.DataFrame({"set": ["a", "b"], "element": [1, 2]}).to_parquet),
    "xlsx": saved(workbook),
}
PIECES = [b"", b"0", b"9", b"-1", b"1" + b"0" * 18, b"9" * 25, b"1e999", b"nan", b"\xff", b"\0", b"\r", b"[", b"null"]
PIECES += [bytes([byte]) for byte in b' \n\t,;".#x{']
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 4) | st.just(10**6), st.sampled_from(PIECES)), max_size=4)


def damaged(content, edits):
    for place, length, piece in edits:
        at = int(place * len(content))
        content = content[:at] + piece + content[at + length :]
    return content


def check_read(read, content, **options):
    try:
        found = read(file(content), **options)
    except rc.InputError as error:
        assert "\n" not in str(error)
        return
    if isinstance(found, rc.SetSystem):
        matrix = sparse.csr_array(
            (np.ones(len(found.indices)), found.indices, found.indptr), (found.n_sets, found.n_elements)
        )
        matrix.check_format(full_check=True)
        assert matrix.has_canonical_format and np.isfinite(found.costs).all() and (found.costs >= 0).all()
    elif found.n_candidates * found.n_clients < 10_000:
        assert (found.to_numpy() >= 0).all()


@pytest.mark.filterwarnings("ignore::raycover.InputWarning")
@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=40)
@given(edits=EDITS)
def test_damage(name, edits):
    content = damaged(SAMPLES[name], edits)
    for read in (rc.read_sets, rc.read_distances):
        check_read(read, content)
    check_read(read_instance, content, format=name if name in formats_of("sets") else None)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_samples_themselves_are_read(name):
    assert read_instance(file(SAMPLES[name])).description


@given(st.integers(0, 10**6), st.booleans(), st.floats(0.02, 1))
def test_an_orlib_file_reads_back_whole_or_not_at_all(seed, by_set, kept):
    rng = np.random.default_rng(seed)
    matrix = rng.random(rng.integers(8, 20, 2)) < 0.3
    prices = rng.integers(1, 100, len(matrix))
    lists = [[len(ids), *(ids + 1)] for ids in map(np.flatnonzero, matrix if by_set else matrix.T)]
    body = [[price, *ids] for price, ids in zip(prices, lists, strict=True)] if by_set else [prices, *lists]
    words = "".join(" ".join(map(str, line)) + " \n" for line in [matrix.shape[::-1], *body]).split(" ")
    assert members(sets(" ".join(words))) == {at + 1: set(np.flatnonzero(row) + 1) for at, row in enumerate(matrix)}
    lost = 2 + int(kept * (len(words) - 4))
    with suppress(rc.InputError):
        assert (
            "OR-Library"
            in sets(" ".join([*words[:lost], "\n" * ("\n" in words[lost]), *words[lost + 1 :]])).description
        )
    refused(sets, " ".join(words[:lost]))
