"""The option "objective": "average"."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from bench.reference import ANTICORRELATED, DATA, NBA_SEASONS, Table
from kregret_py import KregretError, generators, kregret, skyline
from tests import referee

NBA = Table("nba_seasons", NBA_SEASONS.columns[:5], 21_960, 113)


def scaled(weightings, utilities):
    """So that each one's favourite scores 1."""
    parts = np.array_split(weightings, len(weightings) // 200 + 1)
    return np.concatenate([w / (w @ utilities.T).max(axis=1, keepdims=True) for w in parts])


def evenly(width, count=20_000):
    return np.random.default_rng(0).dirichlet(np.ones(width), count)


def mean_regret(viewers, chosen):
    return 1 - (viewers @ chosen.T).max(axis=1).mean()


@pytest.mark.skipif(not DATA.is_dir(), reason="needs the public tables")
@pytest.mark.parametrize(
    ("table", "lowest"),
    [(NBA, {1: 0.1552, 3: 0.0381, 5: 0.0146}), (ANTICORRELATED, {10: 0.0228, 25: 0.0075})],
    ids=["nba", "anticorrelated"],
)
def test_the_public_tables_come_within_two_percent_of_the_lowest_known(table, lowest):
    values = table.values()[skyline(table.values())]
    utilities = values / values.max(axis=0)
    viewers = scaled(evenly(values.shape[1], 60_000), utilities)
    for k, known in lowest.items():
        found = kregret(values, k, objective="average")
        assert mean_regret(viewers, utilities[found.indices]) <= 1.02 * known


@pytest.mark.parametrize("seed", range(40))
def test_listed_weightings_get_the_optimum_under_the_rules(seed):
    random = np.random.default_rng(seed)
    values, kinds = generators.anticorrelated(11, 3, seed), np.arange(11) % 3
    weightings, k = random.random((25, 3)) ** 3, int(random.integers(3, 6))
    pinned = random.permutation(11)[: seed % 2].tolist()
    least, most = [(0, k), (1, k), (0, 1), (1, 2)][seed // 2 % 4]
    quotas = {"by": kinds, "at_least": least, "at_most": most}
    found = kregret(
        values, k, objective="average", utilities=weightings, include=pinned, quotas=quotas
    )

    def keeps_rules(rows):
        counts = Counter(kinds[list(rows)].tolist())
        return set(pinned) <= set(rows) and all(least <= counts[c] <= most for c in range(3))

    utilities, rows = values / values.max(axis=0), found.indices.tolist()
    viewers = scaled(weightings, utilities)
    sets = [s for n in range(1, k + 1) for s in combinations(range(11), n) if keeps_rules(s)]
    assert keeps_rules(rows)
    assert rows[: len(pinned)] == pinned
    least_mean = min(mean_regret(viewers, utilities[list(s)]) for s in sets)
    assert mean_regret(viewers, utilities[rows]) == pytest.approx(least_mean, abs=1e-7)
    assert found.regret == pytest.approx(1 - (viewers @ utilities[rows].T).max(axis=1).min())


@pytest.mark.parametrize("method", ["auto", "thorough"])
def test_rows_are_ranked_for_the_mean_and_the_regret_is_the_worst_case(method):
    values = generators.anticorrelated(300, 4, 1)
    utilities = values / values.max(axis=0)
    viewers = scaled(evenly(4), utilities)
    found = kregret(values, 6, method=method, objective="average")
    rows = found.indices.tolist()
    for count in range(1, 7):
        means = [
            mean_regret(viewers, utilities[[*rows[: count - 1], r]]) for r in rows[count - 1 :]
        ]
        assert means[0] <= 1.02 * min(means)
    worst = kregret(values, 6, method=method)
    assert means[0] < 0.9 * mean_regret(viewers, utilities[worst.indices])
    assert found.regret == pytest.approx(referee.regret(utilities, rows), abs=1e-7)
    assert found.lower_bound is None


def test_the_mean_is_over_the_allowed_weightings():
    values = generators.anticorrelated(400, 3, 2)
    utilities, weightings = values / values.max(axis=0), evenly(3, 100_000)
    viewers = scaled(weightings[weightings[:, 0] >= 0.6], utilities)
    found = kregret(values, 2, objective="average", weights={0: [0.6, 1]})
    favourites = np.unique((viewers @ utilities.T).argmax(axis=1))
    least = min(mean_regret(viewers, utilities[list(s)]) for s in combinations(favourites, 2))
    assert mean_regret(viewers, utilities[found.indices]) <= 1.02 * least


def test_a_weak_kind_gets_its_best_rows_on_a_large_skyline():
    values, kinds = generators.anticorrelated(3000, 4, 3), np.arange(3000) % 2
    values[kinds == 1] *= 0.8
    utilities = values / values.max(axis=0)
    viewers = scaled(evenly(4, 4000), utilities)
    rows = kregret(values, 3, objective="average", quotas={"by": kinds, "at_most": {0: 1}}).indices
    assert sorted(kinds[rows]) == [0, 1, 1]
    scores, reached = viewers @ utilities.T, mean_regret(viewers, utilities[rows])
    for row in rows:
        others = scores[:, rows[rows != row]].max(axis=1, keepdims=True)
        swapped = 1 - np.maximum(others, scores[:, kinds == kinds[row]]).mean(axis=0)
        assert reached <= 1.01 * swapped.min()


def test_no_swap_helps_where_every_row_is_a_favourite():
    values = np.abs(np.random.default_rng(0).normal(size=(3000, 8)))
    values /= np.linalg.norm(values, axis=1, keepdims=True)
    utilities = values / values.max(axis=0)
    viewers = scaled(evenly(8, 40_000), utilities)
    rows = kregret(values, 2, objective="average").indices
    served_by = (viewers @ utilities[rows].T).argmax(axis=1)
    best = [(utilities @ viewers[served_by == at].sum(axis=0)).argmax() for at in range(2)]
    assert mean_regret(viewers, utilities[rows]) <= 1.005 * mean_regret(viewers, utilities[best])


def test_it_stops_at_a_regret_of_zero_unless_it_is_to_fill():
    line = [[x, 10 - x] for x in range(11)]
    assert sorted(kregret(line, 5, objective="average").indices) == [0, 10]
    assert len(set(kregret(line, 5, objective="average", fill="spread").indices)) == 5
    assert kregret([[0, 0], [0, 0]], 2, objective="average").indices.tolist() == [0]
    assert kregret([[1], [3]], 2, objective="average").indices.tolist() == [1]
    values = generators.anticorrelated(200, 3, 4)
    everything = kregret(values, 200, objective="average", effort=0.01)
    assert (everything.regret, len(everything.indices)) == (0, len(kregret(values, 200).indices))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"max_regret": 0.1}, "takes no max_regret"),
        ({"k": 2, "max_regret": 0.1}, "takes no max_regret"),
        ({"k": 2, "tastes": "any"}, '"objective".*"tastes"'),
        ({"k": 2, "method": "presgreed"}, "does not apply to method presgreed"),
    ],
)
def test_what_it_cannot_go_with_is_refused(arguments, message):
    with pytest.raises(KregretError, match=message):
        kregret([[1, 2], [2, 1]], objective="average", **arguments)
