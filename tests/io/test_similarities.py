"""Numbers of which the largest are the nearest: asked about once, and read rightly with `similarity`."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from reading import advised, distances, file, members, outcome, pairs, refused, saved
from scipy import io as scipy_io
from scipy import sparse

import raycover as rc

pytestmark = pytest.mark.filterwarnings("error::raycover.InputWarning")
ALIKE = np.array([[1, 0.9, 0.8, 0.7], [0.9, 1, 0.6, 0.2], [0.8, 0.6, 1, 0.1], [0.7, 0.2, 0.1, 1]])
FRAME = pd.DataFrame(ALIKE, list("abcd"), list("abcd"))
LONG = [(a, b, FRAME.loc[a, b]) for a in "abcd" for b in "abcd"]
ONCE = [(a, b, x) for a, b, x in LONG if a < b]


def lines(header, form, rows):
    return header + "".join(form.format(a, b, x, 100 * x, ord(a), ord(b)) + "\n" for a, b, x in rows)


HIT = "{0}\t{1}\t{3:.3f}\t{4}\t3\t0\t1\t{4}\t{5}\t250\t1.2e-40\t{5}.5"
FIELDS = "query acc.ver, subject acc.ver, % identity, alignment length, mismatches, gap opens, q. start, q. end"
FIELDS = f"# BLASTN 2.15.0+\n# Query: a\n# Fields: {FIELDS}, s. start, s. end, evalue, bit score\n# 4 hits found\n"
PLINK = " CHR_A         BP_A        SNP_A  CHR_B         BP_B        SNP_B           R2 \n"
FORMS = {
    "matrix": (FRAME.to_csv(), 1),
    "triangle": (FRAME.where(np.tri(4, dtype=bool)).to_csv(), 1),
    "no row labels": (FRAME.to_csv(index=False), 1),
    "bare numbers": (FRAME.to_csv(header=False, index=False, sep=" "), 1),
    "frame": (FRAME, 1),
    "Parquet": (saved(FRAME.to_parquet), 1),
    "to_json": (FRAME.to_json(), 1),
    "JSON rows": (json.dumps(ALIKE.tolist()), 1),
    "npy": (saved(np.save, ALIKE), 1),
    "npz": (saved(sparse.save_npz, sparse.csr_array(ALIKE)), 1),
    "mtx": (saved(scipy_io.mmwrite, ALIKE), 1),
    "identity": (lines("query,reference,identity\n", "{0},{1},{3:g}", LONG), 100),
    "unknown words": (lines("Probe,Ziel,Wert\n", "{0},{1},{2}", LONG), 1),
    "documents": (lines("doc1,doc2,cosine_similarity\n", "{0},{1},{2}", LONG), 1),
    "BLAST 6": (lines("", HIT, [*LONG, ("a", "b", 0.31)]), 100),
    "BLAST 7": (lines(FIELDS, HIT, LONG) + "# BLAST processed 4 queries\n", 100),
    "BLAST from a spreadsheet": (
        lines("", HIT.replace("\t", ";").replace(".3f", "g").replace("{0}", '"{0}"'), LONG),
        100,
    ),
    "BLAST 10": (lines("", HIT.replace("\t", ","), LONG), 100),
}
WITHOUT_SELVES = {
    "PLINK": lines(PLINK, "     1 {4:>12} {0:>12}      1 {5:>12} {1:>12} {2:>12} ", ONCE),
    "PLINK 2": lines(
        "#CHROM_A\tPOS_A\tID_A\tCHROM_B\tPOS_B\tID_B\tUNPHASED_R2\n", "X\t{4}\t{0}\tX\t{5}\t{1}\t{2}", ONCE
    ),
    "scores": lines("item_1,item_2,score\n", "{0},{1},{2}", ONCE),
}


@pytest.mark.parametrize("name", FORMS)
def test_one_warning_whose_advice_gives_the_distances(name):
    content, scale = FORMS[name]
    _, messages = outcome(rc.read_distances, content)
    assert len(messages) == 1 and "--similarity" in messages[0], messages
    found, messages = outcome(rc.read_distances, content, similarity=True)
    assert not messages and found.to_numpy() == pytest.approx(scale * (1 - ALIKE))


@pytest.mark.parametrize("name", WITHOUT_SELVES)
def test_pairs_that_are_listed_once_hold_both_ways(name):
    _, messages = outcome(rc.read_distances, WITHOUT_SELVES[name])
    assert len(messages) == 1 and "--similarity" in messages[0], messages
    assert distances(WITHOUT_SELVES[name], similarity=True).to_numpy() == pytest.approx(np.maximum(0.9 - ALIKE, 0))


@pytest.mark.parametrize("content", [FORMS["BLAST 6"][0], WITHOUT_SELVES["PLINK"]], ids=["BLAST", "PLINK"])
def test_as_sets_there_is_one_warning_too(content):
    found, messages = outcome(rc.read_sets, content)
    assert len(messages) == 1 and "--similarity --radius" in messages[0], messages
    assert members(found)["a"] >= set("bcd") and not outcome(rc.read_sets, content, format="pairs")[1]


def test_another_column_of_blast():
    assert pairs(distances(FORMS["BLAST 6"][0], similarity=True, distance_column="bitscore"))["a", "b"] == 2


def test_the_doubt_can_be_denied_and_distances_raise_none():
    assert np.array_equal(distances(FRAME.to_csv(), similarity=False).to_numpy(), ALIKE)
    assert np.array_equal(distances((1 - FRAME).to_csv()).to_numpy(), 1 - ALIKE)
    trips = "site,client,minutes,score\na,p,1,7\na,q,2,7\nb,p,3,9\nb,q,4,9\n"
    assert pairs(distances(trips, cost_column="none"))["b", "q"] == 4


@pytest.mark.parametrize("nothing", [0, np.nan])
def test_one_thing_that_is_like_nothing_hides_no_doubt(nothing):
    frame = FRAME.reindex(index=list("abcde"), columns=list("abcde"), fill_value=nothing)
    assert "--similarity" in " ".join(outcome(rc.read_distances, frame.to_csv())[1])


def test_correlations_below_0():
    text = (2 * FRAME - 1).to_csv()
    refused(distances, text, "--similarity")
    assert any(each.to_numpy() == pytest.approx(2 - 2 * ALIKE) for each in advised(rc.read_distances, text))
    refused(rc.Distances, 2 * ALIKE - 1, "similarity=True")


def test_in_python():
    with pytest.warns(rc.InputWarning, match="similarity=True"):
        rc.p_median(FRAME, 1)
    given = ALIKE.copy()
    found = pickle.loads(pickle.dumps(rc.Distances(given, similarity=True)))
    assert (found.largest_similarity, np.array_equal(given, ALIKE)) == (1, True)
    assert np.array_equal(found.to_numpy(), 1 - ALIKE)
    assert pairs(rc.Distances([[3, -np.inf, -1]], similarity=True)) == {(0, 0): 0, (0, 2): 4}
    assert pairs(rc.Distances(sparse.csr_array([[3, 0, -1]]), similarity=True)) == {(0, 0): 0, (0, 2): 4}
    refused(rc.Distances, [[1, np.nan]], "similarity of 0 and 1 is nan", similarity=True)
    refused(distances, "name,x,y\na,0,0\n", "--similarity", "does not apply", similarity=True, format="points")


def test_verify_reads_them_as_the_answer_says(tmp_path):
    result = rc.p_median(rc.Distances(FRAME, similarity=True), 1)
    answer = json.loads(json.dumps(result.to_dict()))
    FRAME.to_csv(tmp_path / "alike.csv")
    for given in (FRAME, tmp_path / "alike.csv", distances(FRAME.to_csv(), similarity=True)):
        assert rc.verify(given, answer).figures["cost"] == pytest.approx(0.6)
    with pytest.raises(rc.VerificationError, match="for similarities"):
        rc.verify(rc.read_distances(file(FRAME.to_csv()), similarity=False), answer)
