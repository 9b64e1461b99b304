"""What a release has offered to Python programs stays, under the same path and arguments."""

import dataclasses
import inspect
from importlib import import_module

import pytest

import kregret_py
from kregret_py import client

# The arguments that may be given by place, then after * those by name alone. More may follow.
FUNCTIONS = {
    "kregret_py.kregret": "points k=None minimize=() method=None "
    "* eps=None lambda_=None max_regret=None seed=0 options",
    "kregret_py.skyline": "points minimize=() * nulls='skip'",
    "kregret_py.client.kregret": "connection source cols k=None * arguments",
    "kregret_py.client.kregret_explain": "connection source cols k=None * arguments",
    "kregret_py.client.kregret_score": "connection source cols chosen * options",
    "kregret_py.client.skyline": "connection source cols levels=1 group_by=None * options",
    "kregret_py.client.explore": "connection source cols k=None * label=None arguments",
    "kregret_py.frames.kregret": "frame cols k=None * arguments",
    "kregret_py.frames.kregret_report": "frame cols k=None * arguments",
    "kregret_py.frames.kregret_portfolio": "frame items tasks score k=None max_regret=None "
    "* options",
    "kregret_py.frames.skyline": "frame cols levels=1 group_by=None * options",
    "kregret_py.frames.explore": "frame cols k=None * label=None arguments",
    "kregret_py.skyline_levels": "points minimize=() * levels=1 options",
    "kregret_py.generators.independent": "rows columns seed=0 *",
    "kregret_py.generators.correlated": "rows columns seed=0 *",
    "kregret_py.generators.anticorrelated": "rows columns seed=0 *",
}
TUPLES = {
    "Pick": "rank item regret best_for",
    "SkylineRow": "level item",
    "Score": "regret worst_weights missed",
    "Explanation": "group_key method rows_read rows_skipped skyline_rows rows_chosen regret "
    "lower_bound worst_weights details",
}


@pytest.mark.parametrize("path", FUNCTIONS)
def test_a_function_keeps_its_arguments(path):
    module, _, name = path.rpartition(".")
    by_place, by_name = [], set()
    for parameter in inspect.signature(getattr(import_module(module), name)).parameters.values():
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            by_place.append(parameter.name + default)
        else:
            by_name.add(parameter.name + default)
    first, rest = (part.split() for part in FUNCTIONS[path].split("*"))
    assert by_place[: len(first)] == first
    assert by_name >= set(rest)
    assert all("=" in added for added in by_place[len(first) :])


@pytest.mark.parametrize("name", TUPLES)
def test_a_clients_row_keeps_its_fields(name):
    assert getattr(client, name)._fields == tuple(TUPLES[name].split())


def test_the_package_keeps_its_classes():
    offered = {"KregretError", "Result", "__version__", "kregret", "skyline"}
    assert offered <= {name for name in kregret_py.__all__ if getattr(kregret_py, name)}
    fields = " ".join(field.name for field in dataclasses.fields(kregret_py.Result))
    assert fields.startswith("indices regret regrets best_for worst_weights lower_bound details")
    error = kregret_py.KregretError("message", "hint")
    assert isinstance(error, ValueError)
    assert (error.sqlstate, error.hint) == ("22023", "hint")
    assert issubclass(client.SkippedRowsWarning, UserWarning)
