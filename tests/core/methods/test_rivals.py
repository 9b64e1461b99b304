"""What sets each of the paper's rivals apart."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import nnls

from kregret_py import KregretError, generators, kregret, skyline
from kregret_py.base.arrays import never_cancel
from kregret_py.methods.hull import nearest_face
from kregret_py.methods.sphere import probes
from kregret_py.regret.weightings import grid_size, polar_grid
from tests import referee
from tests.strategies import tables

VALUES = generators.anticorrelated(300, 3)
TABLE = VALUES / VALUES.max(axis=0)


def first_lowest(rows, cost):
    costs = np.array([cost(row) for row in rows])
    return rows[np.argmax(costs <= costs.min() + 1e-9)]


def classical_greedy(rows, k, regret):
    chosen = []
    while len(chosen) < k and (not chosen or regret(chosen) > 1e-9):
        left = [row for row in rows if row not in chosen]
        chosen.append(first_lowest(left, lambda row: regret([*chosen, row])))
    return chosen


@settings(max_examples=30)
@given(tables(max_rows=12, max_columns=4), st.integers(1, 4))
def test_greedy_picks_as_brute_force_does(table, k):
    values, minimize = table
    utilities, rows = referee.utilities(values, minimize), referee.candidates(values, minimize)
    expected = classical_greedy(rows, k, lambda chosen: referee.regret(utilities, chosen))
    assert kregret(values, k, minimize, "greedy").indices.tolist() == expected


def test_impgreedy_starts_from_the_boundary_rows_counting_each_once():
    values = [[9, 9, 1], [1, 1, 9], [7, 7, 7], [8, 2, 5]]
    assert kregret(values, 3, method="impgreedy").indices.tolist() == [0, 1, 2]
    assert kregret(values, 2, method="impgreedy").indices.tolist() == [0, 1]
    assert kregret(VALUES, 5, method="impgreedy").indices[:3].tolist() == list(VALUES.argmax(0))


@pytest.mark.parametrize("method", ["sphere", "impgreedy"])
def test_too_few_places_for_the_boundary_rows(method):
    with pytest.raises(KregretError, match="at least 3") as caught:
        kregret(VALUES, 2, method=method)
    assert "auto" in caught.value.hint


@pytest.mark.parametrize(("k", "count"), [(5, 0), (6, 1), (11, 1), (12, 3), (38, 3), (39, 12)])
def test_spheres_probes(k, count):
    found = list(probes(3, k))
    assert len({tuple(probe) for probe in found}) == count
    assert [np.linalg.norm(probe) for probe in found] == pytest.approx([2 * math.sqrt(3)] * count)


@settings(max_examples=100)
@given(tables(max_rows=40, max_columns=7), st.integers(0, 99))
def test_the_nearest_face_holds_the_point_that_nnls_finds(table, seed):
    points = referee.utilities(table[0])
    target = 1 + 2 * np.random.default_rng(seed).random(points.shape[1])

    def nearest(rows):
        shares = nnls(np.c_[rows - target, np.ones(len(rows))].T, [0] * len(target) + [1])[0]
        return shares @ rows / shares.sum()

    face = nearest_face(points, target, never_cancel)
    assert len(face) <= len(target)
    distances = [np.linalg.norm(nearest(rows) - target) for rows in (points[face], points)]
    assert distances[0] == pytest.approx(distances[1], abs=1e-8)


def test_sphere_holds_the_face_nearest_to_its_probe():
    face = nnls(np.c_[TABLE - 2, np.ones(len(TABLE))].T, [0, 0, 0, 1])[0].nonzero()[0]
    expected = {*VALUES.argmax(axis=0), *face}
    assert set(kregret(VALUES, 6, method="sphere").indices[: len(expected)]) == expected


def grid_by_angles(width, gamma):
    directions = set()
    for steps in product(range(gamma + 1), repeat=width - 1):
        angles = np.array(steps) * math.pi / 2 / gamma
        direction = np.append(np.cos(angles), 1) * np.append(1, np.sin(angles).cumprod())
        directions.add(tuple(direction.round(12)))
    return np.array(sorted(directions))


@pytest.mark.parametrize(("width", "gamma"), [(1, 4), (2, 1), (3, 4), (5, 3)])
def test_the_grid_has_each_polar_direction_once(width, gamma):
    grid = polar_grid(width, gamma)
    assert len(grid) == grid_size(width, gamma)
    assert np.array(sorted(map(tuple, grid.round(12)))) == pytest.approx(
        grid_by_angles(width, gamma)
    )


def grid_regrets(gamma):
    scores = TABLE @ grid_by_angles(3, gamma).T
    return 1 - scores / scores.max(axis=0)


def test_hd_greedy_lowers_the_worst_entry_of_the_grid():
    matrix = grid_regrets(5)
    expected = classical_greedy(referee.candidates(VALUES), 6, lambda s: matrix[s].min(0).max())
    assert kregret(VALUES, 6, method="hd_greedy", gamma=5).indices.tolist() == expected


def test_hd_rrms_is_the_greedy_cover_at_a_threshold_below_which_that_fails():
    rows = referee.candidates(VALUES)
    matrix = grid_regrets(4)[rows]

    def cover(threshold):
        sets, chosen = matrix <= threshold + 1e-12, []
        while sets.shape[1]:
            chosen.append(sets.sum(axis=1).argmax())
            sets = sets[:, ~sets[chosen[-1]]]
        return [rows[at] for at in chosen]

    result = kregret(VALUES, 5, method="hd_rrms")
    reached = result.details["grid_regret"]
    assert reached == pytest.approx(grid_regrets(4)[result.indices].min(axis=0).max())
    assert set(result.indices) == set(cover(reached))
    assert len(cover(matrix[matrix < reached - 1e-9].max())) > 5


@pytest.mark.parametrize("method", ["hd_rrms", "hd_greedy"])
def test_a_grid_too_large_is_refused(method):
    with pytest.raises(KregretError, match="gamma = 4 in 15 columns") as caught:
        kregret(np.eye(15), 20, method=method)
    assert (caught.value.sqlstate, "auto" in caught.value.hint) == ("54000", True)
    assert kregret(np.eye(15), 20, method=method, gamma=1).regret == 0


def test_a_grid_too_coarse_for_max_regret_is_topped_up_and_says_so():
    result = kregret(VALUES, max_regret=0.01, method="hd_rrms", gamma=1)
    assert result.details["topped_up_from"] == 3 < len(result.indices)


def test_eps_kernel_keeps_only_rows_that_are_nearest_to_some_probe():
    probes = np.abs(np.random.default_rng(0).normal(size=(200_000, 3)))
    probes *= (1 + math.sqrt(3)) / np.linalg.norm(probes, axis=1, keepdims=True)
    front = skyline(VALUES)
    nearest = front[(probes @ TABLE[front].T - (TABLE[front] ** 2).sum(axis=1) / 2).argmax(axis=1)]
    result = kregret(VALUES, 300, method="eps_kernel")
    assert set(result.indices) <= set(nearest) < set(front)
    assert len(result.indices) > 10


def test_eps_kernel_says_when_it_had_to_cut():
    assert kregret(VALUES, 1, method="eps_kernel").details["cut_from"] > 1
    assert "cut_from" not in kregret(VALUES, 10, method="eps_kernel").details


def test_rms_hs_may_hit_with_a_row_that_is_nobodys_favourite():
    values = [[1, 0], [0, 1], [0.49, 0.49]]
    result = kregret(values, 1, method="rms_hs")
    assert result.indices.tolist() == [2]
    assert result.regret <= result.details["tolerance"]


@pytest.mark.parametrize(
    ("method", "option"),
    [
        ("presgreed", {"gamma": 3}),
        ("greedy", {"effort": 2}),
        ("hd_rrms", {"gamma": 0}),
        ("hd_greedy", {"gamma": 2.5}),
        *((m, {"utilities": [[1, 1, 1]]}) for m in ("sphere", "hd_rrms", "eps_kernel", "rms_hs")),
    ],
)
def test_an_option_that_a_method_cannot_honour_is_refused(method, option):
    with pytest.raises(KregretError, match=next(iter(option))):
        kregret(VALUES, 5, method=method, **option)
