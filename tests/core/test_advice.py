"""Advice names what is wrong with a list, and following it helps."""

import pickle

import numpy as np
import pandas as pd
import pytest

from kregret_py import frames, kregret
from kregret_py.front import sample
from tests.core.test_preset import SHOPS, shop

COLS = ["price min", "memory", "speed"]


def market(seed, count=600):
    """Prices follow the other columns, which have long tails."""
    random = np.random.default_rng(seed)
    memory, speed = random.lognormal([3, 1], [0.9, 0.3], (count, 2)).T.round(2)
    price = (40 * memory**0.9 * speed * random.lognormal(0, 0.2, count)).round(2)
    return pd.DataFrame({"price": price, "memory": memory, "speed": speed})


def advice(frame, cols=COLS, k=5, **options):
    return frames.kregret_explain(frame, cols, k, **options)["details"][0]["advice"]


def picks(frame, cols=COLS, k=5, **options):
    return frames.kregret(frame, cols, k, **options).index.tolist()


def ordinary(frame, rows):
    picked = frame.loc[rows]
    return ((picked >= frame.quantile(0.01)) & (picked <= frame.quantile(0.99))).all(axis=1).sum()


def test_a_typing_error_that_beats_most_of_the_skyline():
    frame = pd.DataFrame({"price": [*range(10, 90, 10), 15], "power": [*range(60, 220, 20), 9000]})
    (found,) = advice(frame, ["price min", "power"], 3)
    assert found["column"] == "power"
    assert all(part in found["problem"] for part in ("9000", "140", "may be real"))
    assert 200 <= found["try"]["where"]["power"]["max"] < 9000


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("column", "factor"), [("speed", 10), ("price", 0.1), ("price", 0.001)])
def test_a_wrong_value_is_left_out_and_few_sound_rows_with_it(seed, column, factor):
    frame = market(seed)
    row = picks(frame, preset="varied")[0] if factor > 1 else frame["memory"].nlargest(3).index[-1]
    frame.loc[row, column] *= factor
    own = {"where": {"Memory": {"above": 0}, column.upper(): {"not": [1]}}, "seed": 0}
    assert row in picks(frame, **own)
    (found,) = (entry for entry in advice(frame, **own) if entry["column"] == column)
    where = found["try"]["where"]
    assert where["Memory"]["above"] == 0
    assert 1 in where[column.upper()]["not"]
    assert row not in picks(frame, **found["try"])
    assert frames.kregret_explain(frame, COLS, 1, where=where)["rows_read"][0] > 0.97 * len(frame)


def test_a_suspect_value_is_taken_out_of_a_list_of_values():
    frame = pd.DataFrame({"price": [*range(10, 90, 10), 15], "power": [*range(60, 220, 20), 9000]})
    (found,) = advice(frame, ["price min", "power"], 3, where={"power": [*frame["power"]]})
    assert found["try"]["where"] == {"power": [*range(60, 220, 20)]}


def test_a_row_that_the_caller_includes_is_not_suspected():
    frame = pd.DataFrame({"price": [*range(10, 90, 10), 15], "power": [*range(60, 220, 20), 9000]})
    assert advice(frame, ["price min", "power"], 3, include=[{"power": 9000}]) == []


def test_two_minutes_should_not_decide_everything():
    leaves = pd.to_datetime(["2026-03-01 09:01", "2026-03-01 09:03"])
    trips = pd.DataFrame({"leaves": leaves, "seconds": [3300, 2700], "metres": [900, 300]})
    cols = ["leaves min", "seconds min", "metres min"]
    (found,) = advice(trips, cols, 1)
    assert "2 minutes" in found["problem"]
    assert [*found["try"]["scales"]["leaves"]] == ["zero"]
    assert (picks(trips, cols, 1), picks(trips, cols, 1, **found["try"])) == ([0], [1])


@pytest.mark.parametrize("options", [{}, {"importance": ["price", "speed"]}, {"fill": "spread"}])
def test_advice_changes_the_list_and_never_makes_it_less_ordinary(options):
    presets = 0
    for frame in map(market, range(100, 115)):
        before = picks(frame, **options)
        for entry in advice(frame, **options):
            after = picks(frame, **entry["try"])
            assert entry["try"].items() >= options.items()
            assert {*after} != {*before}
            if "where" in entry["try"]:
                assert "may be real" in entry["problem"]
            else:
                presets += (is_preset := "preset" in entry["try"])
                assert ordinary(frame, after) >= ordinary(frame, before) + is_preset
    assert presets > 3


def test_a_table_without_tails_has_no_suspects():
    for seed in range(20):
        frame = pd.DataFrame(np.random.default_rng(seed).uniform(20, 90, (400, 3)))
        assert all("where" not in entry["try"] for entry in advice(frame, ["0 min", 1, 2]))


@pytest.mark.parametrize("entry", [0, -1])
def test_two_steps_leave_no_used_car_with_an_absurd_power(entry):
    cars, cols, options = shop("used_cars"), SHOPS["used_cars"], {}
    assert cars.loc[picks(cars, cols), "power"].max() > 700
    for _ in range(2):
        found = [a for a in advice(cars, cols, **options) if "scales" not in a["try"]]
        options = found[entry]["try"] if found else options
    assert cars.loc[picks(cars, cols, **options), "power"].max() <= 700


def test_the_sample_does_not_depend_on_the_batches(monkeypatch):
    monkeypatch.setattr(sample, "MOST_ROWS", 10)
    points, kept = np.arange(157.0)[:, None], sample.Sample(1)
    for part in np.split(points, [3, 4, 30, 33, 150]):
        kept.add(part, part[:, 0].astype(int) % 3)
    assert sorted(kept.of_cells(0, 3)[:, 0]) == list(range(0, 157, sample.step_for(157)))
    assert kept.of_cells(1, 2)[:, 0].tolist() == [16, 64, 112]


def test_the_details_of_an_array_survive_pickling():
    result = kregret(market(0), 3, [0])
    assert pickle.loads(pickle.dumps(result)).details == result.details != {}


def test_a_suspect_date_is_taken_out_of_a_list_of_texts():
    days = [*(f"2020-01-{day:02}" for day in range(4, 28, 3)), "2200-01-01"]
    frame = pd.DataFrame({"day": pd.to_datetime(days), "size": range(99, 90, -1)})
    found = advice(frame, ["day", "size"], 3, where={"day": days})[0]
    assert found["try"]["where"] == {"day": days[:-1]}


def test_a_bound_says_what_else_it_leaves_out():
    prices, powers = [*range(10, 90, 10), 15, 9], [*range(60, 220, 20), 9000, None]
    frame = pd.DataFrame({"price": prices, "power": powers, "kind": "x"})
    (found, *_) = advice(frame, ["price min", "power"], 3, group_by=["kind"], nulls="worst")
    assert "all groups" in found["problem"]
    assert "lack a value" in found["problem"]
