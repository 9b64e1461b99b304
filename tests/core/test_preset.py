"""The preset "varied", against its definition in the manual worked out the slow way."""

import json
import math
import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, milp

from bench.reference import DATA
from kregret_py import KregretError, frames, kregret, kregret_score, kregret_why
from tests import referee

SHOPS = {
    "cpus": ["price min", "core_count", "boost_clock", "tdp min"],
    "phones": ["price min", "rating", "ram_capacity", "battery_capacity"],
    "instances": ["On Demand min", "Instance Memory", "vCPUs"],
    "laptops": ["Price_inr min", "Ram", "Weight min"],
    "used_cars": ["price min", "year", "power", "km min"],
}


def gaps(values, minimize):
    """For each row, then each row that may be chosen: how far that falls short in any column."""
    front = np.unique(values[referee.skyline(referee.oriented(values, minimize))], axis=0)
    worst = np.zeros((len(values), len(values)))
    for j, column in enumerate(values.T):
        ranked, last = sorted(front[:, j], reverse=j in minimize), len(front) - 1
        zero, best = ranked[last // 10], ranked[last - last // (10 if j in minimize else 5)]
        if zero == best:  # the usual gap, as a share of the larger value
            ratios = column[None, :] / column[:, None]
            worst = np.maximum(worst, 1 - (1 / ratios if j in minimize else ratios))
            continue
        straight = np.log if max(zero, best) >= 4 * min(zero, best) else np.asarray
        shares = (straight(column) - straight(zero)) / (straight(best) - straight(zero))
        worst = np.maximum(worst, np.subtract.outer(shares.clip(0, 1), shares.clip(0, 1)))
    return worst


def small_table(seed):
    random = np.random.default_rng(seed)
    values = random.lognormal(2, random.choice([0.2, 1]), (random.integers(1, 45), 2 + seed % 3))
    values[:, 0] *= values[:, 1:].prod(axis=1) ** 0.7  # better rows cost more
    return np.ceil(values) if seed % 2 else values, [0] if seed % 5 else [0, 1], 1 + seed % 4


def shop(name):
    if not (path := DATA / "shops" / f"{name}.csv").exists():
        pytest.skip("needs the public tables")
    frame, names = pd.read_csv(path), [entry.removesuffix(" min") for entry in SHOPS[name]]
    return pd.DataFrame(
        {n: pd.to_numeric(frame[n].astype(str).str.extract(r"(\d[\d.]*)")[0]) for n in names}
    ).dropna()


@pytest.mark.parametrize("seed", range(120))
def test_the_regret_is_exact_and_the_least(seed):
    values, minimize, k = small_table(seed)
    found, shortfall = kregret(values, k, minimize, preset="varied"), gaps(values, minimize)
    assert len(found.indices) == min(k, len(values))
    for length, regret in enumerate(found.regrets, 1):
        expected = shortfall[:, found.indices[:length]].min(axis=1).max()
        assert regret == pytest.approx(expected, abs=1e-7)
    front = referee.skyline(referee.oriented(values, minimize))
    lists = combinations(front, min(k, len(front)))
    assert found.regret <= 1e-7 + min(shortfall[:, rows].min(axis=1).max() for rows in lists)
    scored = kregret_score(values, found.indices, minimize, preset="varied")
    assert scored.regret == pytest.approx(found.regret, abs=1e-7)
    if scored.missed is not None:
        why = kregret_why(values, found.indices, scored.missed, minimize, preset="varied")
        assert why.lead == pytest.approx(found.regret, abs=1e-7)


@pytest.mark.parametrize("name", SHOPS)
def test_no_list_on_a_real_table_is_two_percent_better(name):
    frame = shop(name)
    regret = frames.kregret(frame, SHOPS[name], 5, preset="varied")["regret"].iloc[-1]
    front = frames.skyline(frame, SHOPS[name])[frame.columns].to_numpy(float)
    minimize = [j for j, entry in enumerate(SHOPS[name]) if entry.endswith(" min")]

    def fewest_rows(most):
        covers = LinearConstraint(gaps(front, minimize) <= most, lb=1)
        return round(milp(np.ones(len(front)), constraints=covers, integrality=1).fun)

    assert fewest_rows(regret + 1e-7) <= 5 < fewest_rows(regret / 1.02)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"tastes": "linear", "fill": False},
        {"importance": [1, 0]},
        {"objective": "average"},
        {"scales": {0: {"log": False}, 1: {"zero": "worst"}}},
        {"scales": {1: {"best": 3, "power": 0.5}, 0: {"step": 5}}},
        {"scales": {1: {"zero": 1e6}}, "nulls": "worst"},
        {"include": [0], "method": "presgreed"},
        {"max_regret": 0.3},
    ],
    ids=str,
)
@pytest.mark.parametrize("seed", [1, 2, 3, 4, 6, 8])
def test_the_plain_options_give_the_same_list(options, seed):
    values, minimize, _ = small_table(seed)
    found = kregret(values, 4, minimize, preset="varied", **options)
    plain = found.details["options"]
    arguments = {key: options[key] for key in ("method", "max_regret") if key in options}
    again = kregret(values, 4, minimize, **plain, **arguments)
    assert "preset" not in plain
    for column, scale in options.get("scales", {}).items():
        assert plain["scales"][column].items() >= scale.items()
    needs_weights = not {"importance", "objective", "tastes"}.isdisjoint(options)
    assert plain["tastes"] == ("linear" if needs_weights else "any")
    assert plain.get("fill") == options.get("fill", None if "max_regret" in options else "spread")
    assert again.regrets.tolist() == found.regrets.tolist()
    before_fill = np.count_nonzero(found.regrets) + 1
    assert again.indices[:before_fill].tolist() == found.indices[:before_fill].tolist()


def test_a_copy_of_a_chosen_row_comes_last():
    values = [[9, 9], [9, 9], [5, 5], [5, 5], [1, 1]]
    assert kregret(values, 5, preset="varied").indices.tolist()[:3] == [0, 2, 4]
    assert kregret(values, 3, fill="spread").indices.tolist() == [0, 1, 2]


@pytest.mark.parametrize("other", [{"normalize": "none"}, {"method": "sphere"}])
def test_what_the_preset_cannot_go_with_is_refused_by_name(other):
    with pytest.raises(KregretError, match='option "preset"'):
        kregret([[1, 2]], 1, preset="varied", **other)


def test_the_sentence_gives_a_gap_as_a_share_of_the_scale():
    scales = {0: {"log": True}, 1: {"log": True}}
    found = kregret([[1, 1], [10, 10], [1000, 1000]], 2, [0], scales=scales, tastes="any")
    assert found.details["promise"] == (
        "Whichever row a viewer likes best, one of these 2 rows falls short of it by at most "
        "33.4% of the scale in 0 (1000 to 1, by ratios) and 1 (1 to 1000, by ratios); "
        "what lies beyond a scale does not count."
    )
    assert sorted(row["0"] for row in found.details["worst_served"].values()) == [1, 10]


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("options", [{"preset": "varied"}, {"tastes": "any"}], ids=str)
def test_the_sentence_is_true_as_a_reader_would_check_it(seed, options):
    values, minimize, k = small_table(seed)
    frame = pd.DataFrame(values, columns=[f"c{j}" for j in range(values.shape[1])])
    found = kregret(frame, k, minimize, **options)
    sentence = json.loads(json.dumps(found.details))["promise"]
    most = float(figure[1]) / 100 if (figure := re.search(r"at most ([\d.]+)%", sentence)) else 0

    def gap(j, wanted, got):
        if not (scale := re.search(rf"c{j} \((\S+) to ([^,)]+)(, by ratios)?\)", sentence)):
            return (got - wanted) / max(got, wanted) * (1 if j in minimize else -1)
        straight = math.log if scale[3] else float
        zero, best = straight(float(scale[1])), straight(float(scale[2]))
        wanted, got = (np.clip((straight(v) - zero) / (best - zero), 0, 1) for v in (wanted, got))
        return wanted - got

    def distance(row, pick):
        return max(map(gap, range(len(row)), row, pick))

    worst = max(min(distance(row, pick) for pick in values[found.indices]) for row in values)
    assert most - 0.0011 <= max(worst, 0) <= most + 1e-5
    if pair := found.details["worst_served"]:
        assert distance(*(list(row.values()) for row in pair.values())) == pytest.approx(worst)


@pytest.mark.parametrize(
    ("values", "minimize"),
    [
        ([[math.inf, 9], [1, 3], [2, 2]], []),
        ([[math.inf, 1], [5, 3], [2, 4]], []),
        ([[-math.inf, 1], [10, 2], [100, 3]], [0]),
    ],
)
def test_an_infinity_on_the_good_side_is_usable(values, minimize):
    found = kregret(values, 2, minimize, preset="varied")
    again = kregret(values, 2, minimize, **found.details["options"])
    assert found.rows_skipped == 0
    assert (found.indices.tolist(), found.regret) == (again.indices.tolist(), again.regret)


def test_the_sentence_says_which_column_is_ignored():
    found = kregret([[3, 100], [4, 10]], 1, preset="varied", scales={0: {"zero": 4}})
    assert "0 (ignored)" in found.details["promise"]
