"""What someone who calls the package from Python expects of it."""

import inspect
import pydoc
import re
import typing
import uuid

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import kregret_py
from kregret_py import KregretError, arrays, client, frames
from kregret_py.queries import QUERIES
from kregret_py.request.options import PARSERS, Options

FUNCTIONS = [
    function
    for door in (arrays, frames, client)
    for name, function in vars(door).items()
    if name.startswith(("kregret", "skyline", "explore"))
]
STAYS = pd.DataFrame({"price": [40, 80, 90, 200], "rating": [2.9, 4.2, 4.0, 4.8]})
COLS = ["price min", "rating"]


def test_help_lists_every_function():
    page = pydoc.plaintext.document(kregret_py)
    for name in kregret_py.__all__:
        assert name.startswith("__") or re.search(rf"\b{name}\(", page)


@pytest.mark.parametrize("door", [frames, client])
def test_every_query_is_at_every_door(door):
    assert {*QUERIES} <= {*vars(door)}


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda f: f"{f.__module__}.{f.__name__}")
def test_a_signature_names_its_keywords(function):
    *_, rest = inspect.signature(function).parameters.values()
    (keywords,) = typing.get_args(rest.annotation)
    assert typing.is_typeddict(keywords)
    assert "where" in keywords.__optional_keys__
    assert not keywords.__required_keys__
    assert all(key in function.__doc__ for key in keywords.__optional_keys__)


def test_every_option_has_a_default():
    assert PARSERS.keys() == {*Options._fields} - {"given", "allowed"}


@pytest.mark.parametrize(
    ("function", "arguments", "hinted"),
    [
        ("kregret", {"k": None}, "k=5, or a regret, as in max_regret=0.05"),
        ("kregret", {"k": 1, "cols": []}, '["price min", "rating"]'),
        ("kregret", {"k": 1, "fill": 3}, 'True, False, "spread"'),
        ("kregret", {"k": 1, "weights": {"price": 7}}, 'weights={"price": [0.3, 0.6], "km": 0.1}'),
        ("kregret", {"k": 1, "where": {"price": {}}}, '"closed": None}.'),
        ("kregret", {"k": 1, "theory": True}, "kregret_explain"),
        ("kregret", {"k": 1, "weights": {"price": 1, "rating": 1}}, 'columns: weights={"price"'),
        ("kregret_score", {"chosen": None}, "pass []."),
        ("kregret_score", {"chosen": [{"price": 1}]}, '{"price": 80, "rating": 4.2}'),
        ("kregret_why", {"chosen": STAYS, "item": STAYS}, '{"price": 80, "rating": 4.2}'),
    ],
)
def test_a_hint_is_in_python(function, arguments, hinted):
    with pytest.raises(KregretError) as refused:
        getattr(frames, function)(STAYS, **{"cols": COLS} | arguments)
    assert hinted in refused.value.hint
    assert refused.value.__notes__ == [refused.value.hint]


def test_a_hint_on_arrays_gives_an_option_as_a_keyword():
    with pytest.raises(KregretError) as refused:
        kregret_py.kregret([[1, None]], 1, nulls="error")
    assert 'Use nulls="skip"' in refused.value.hint


def test_arrays_have_no_groups():
    with pytest.raises(KregretError, match='unknown option "group_by"'):
        kregret_py.kregret([[1, 2]], 1, group_by=[0])


@pytest.mark.parametrize("labels", [[0, 1, 2], [("a", "eur"), ("a", "stars"), ("b", "city")]])
def test_labels_of_columns_need_not_be_text(labels):
    named = STAYS.assign(city=[*"xxxy"])
    frame = named.set_axis(pd.Index(labels), axis=1)

    def rows(frame, price, rating, city):
        options = {"where": {price: {"below": 150}}, "importance": [rating, price]}
        found = frames.kregret(frame, [(price, "min"), rating], 2, group_by=[city], **options)
        return found.index.tolist(), found.iloc[:, 4].tolist(), found.shape

    assert rows(frame, *labels) == rows(named, *named)
    assert frames.skyline(frame, labels[:2], columns=labels[2:]).shape == (1, 2)
    assert len(frames.skyline(frame, frame.columns[:2])) == 1
    assert frames.kregret_score(frame, labels[:2], frame.tail(1))["regret"][0] == 0
    assert frames.kregret_portfolio(frame, labels[2], labels[0], labels[1], 1).iloc[0, 0] == "x"


def test_a_level_of_the_index_serves_as_a_column():
    flat = STAYS.assign(city=pd.Categorical([*"xxyy"]), id=[4, 3, 2, 1])
    indexed = flat.set_index(["city", "id"])
    arguments = {"group_by": ["city"], "where": {"id": {"not": 3}}}
    found = frames.kregret(indexed, COLS, 1, **arguments)
    assert found.index.tolist() == [("x", 4), ("y", 2)]
    assert found["regret"].tolist() == frames.kregret(flat, COLS, 1, **arguments)["regret"].tolist()
    keys = frames.kregret_explain(indexed, COLS, 1, **arguments)["group_key"]
    assert keys.tolist() == [{"city": "x"}, {"city": "y"}]


@pytest.mark.parametrize("levels", [["price"], ["name", "price"]])
def test_given_and_returned_rows_have_the_levels_of_the_index(levels):
    flat = STAYS.assign(name=[*"abcd"])
    indexed = flat.set_index(levels)
    picks = frames.kregret(indexed, COLS, 2)
    assert frames.kregret_score(indexed, COLS, picks)["missed"][0] == flat.loc[3].to_dict()
    why = frames.kregret_why(indexed, COLS, picks, indexed[2:3])
    assert (why["verdict"][0], why["instead"][0]["name"]) == ("beaten", "b")


@pytest.mark.parametrize("convert", [pa.table, pl.from_arrow])
@pytest.mark.parametrize(
    "ids",
    [
        pa.array([1, 2**64 - 1], pa.uint64()),
        pa.array([uuid.UUID(int=number).bytes for number in (1, 2)], pa.uuid()),
        pa.array([1, 2], pa.timestamp("ns")),
    ],
    ids=lambda ids: str(ids.type),
)
def test_a_row_within_a_result_keeps_its_types(convert, ids):
    frame = convert(pa.table({"id": ids, "x": [1, 2]}))

    def ids_in(result, name):
        return pa.table(result[[name]] if convert is pl.from_arrow else result)[name].flatten()[0]

    own = pa.table(frame)["id"]
    assert ids_in(frames.kregret_explain(frame, ["x"], 1, group_by=["id"]), "group_key") == own
    assert ids_in(frames.kregret_score(frame, ["x"], frame[:1]), "missed") == own[1:]
    assert ids_in(frames.kregret_why(frame, ["x"], frame[1:], frame[:1]), "instead") == own[1:]


def test_a_row_within_a_result_may_hold_objects_in_polars():
    ids = [uuid.UUID(int=number) for number in (1, 2)]
    frame = pl.DataFrame({"id": pl.Series(ids, dtype=pl.Object), "x": [1, 2]})
    assert frames.kregret_score(frame, ["x"], frame[:1])["missed"][0] == {"id": ids[1], "x": 2}


def test_a_dictionary_of_directions_is_not_read_as_its_keys():
    with pytest.raises(KregretError, match="cols must be a list"):
        frames.kregret(STAYS, {"price": "min", "rating": "max"}, 1)


def test_a_portfolio_counts_the_scores_that_it_skips():
    assert kregret_py.kregret_portfolio([[1, np.nan], [np.inf, 2]], 1).rows_skipped == 2
    runs = {"item": [*"aab"], "task": [1, 2, 1], "score": [1, None, 3]}
    found = kregret_py.kregret_portfolio(runs, 1, items="item", tasks="task", score="score")
    assert (found.items, found.rows_skipped) == (["b"], 1)


def test_a_frame_as_the_chosen_rows_of_an_array():
    points = pd.DataFrame([[1, 1], [2, 2], [9, 9]])
    assert kregret_py.kregret_why(points, points[2:], 1).verdict == "beaten"
