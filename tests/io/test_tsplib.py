import numpy as np
import pytest
from reading import distances, refused

FULL = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
POINTS = "NAME : t\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : {}\nNODE_COORD_SECTION\n1 0 0\n2 3.0e+01 40\n3 -1 1\nEOF\n"


def explicit(layout, numbers, size=4):
    head = f"TYPE: ATSP\nDIMENSION: {size}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout} \n"
    return f"{head}EDGE_WEIGHT_SECTION\n{numbers}\n"


@pytest.mark.parametrize("order", ["ROW", "COL"])
@pytest.mark.parametrize("half", ["UPPER", "LOWER", "UPPER_DIAG", "LOWER_DIAG"])
def test_every_triangle(half, order):
    cells = [(i, j) if order == "ROW" else (j, i) for i in range(4) for j in range(4)]
    kept = [FULL[i, j] for i, j in cells if (i == j and "DIAG" in half) or (i < j if "UPPER" in half else i > j)]
    assert np.array_equal(distances(explicit(f"{half}_{order}", " ".join(map(str, kept)))).to_numpy(), FULL)


def test_the_diagonal_is_ignored_and_rows_are_candidates():
    assert distances(explicit("FULL_MATRIX", "9999 1 2\n-1", 2)).to_numpy().tolist() == [[0, 1], [2, 0]]


@pytest.mark.parametrize(("kind", "row"), [("EUC_2D", [0, 50, 1]), ("CEIL_2D", [0, 50, 2]), ("ATT", [0, 16, 1])])
def test_points(kind, row):
    assert distances(POINTS.format(kind)).to_numpy()[0].tolist() == row


def test_faults():
    text = POINTS.format("EUC_2D")
    refused(distances, text.replace("3 -1 1\n", ""), "line 6", "truncated")
    refused(distances, text.replace("-1 1", "-1 one"), "line 7", "'one'")
    refused(distances, text.replace("3 -1", "2 -1"), "line 7", "listed before")
    refused(distances, POINTS.format("XRAY1"), "XRAY1", "EUC_2D")
    refused(distances, explicit("FULL_MATRIX", "1 2", 10**12), "truncated")
