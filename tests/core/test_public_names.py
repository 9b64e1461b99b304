"""What a release has offered to Python programs stays, under the same path and arguments."""

import dataclasses
import inspect
from importlib import import_module

import pytest

import kregret_py
from kregret_py import api, client, frames

# The arguments that may be given by place, then after * those by name alone. More may follow.
CHOOSING = "eps=None lambda_=None max_regret=None seed=0"
FUNCTIONS = {
    "kregret": f"points k=None minimize=() method=None * {CHOOSING} **",
    "kregret_report": f"points k=None minimize=() method=None * {CHOOSING} **",
    "kregret_portfolio": "scores k=None * items=None tasks=None score=None minimize=False "
    "max_regret=None **",
    "kregret_why": "points chosen item minimize=() * **",
    "skyline": "points minimize=() * levels=1 nulls='skip' **",
    "skyline_levels": "points minimize=() * levels=1 **",
    "client.kregret": "connection source cols k=None * **",
    "client.kregret_explain": "connection source cols k=None * **",
    "client.kregret_report": "connection source cols k=None * **",
    "client.kregret_score": "connection source cols chosen * **",
    "client.kregret_why": "connection source cols chosen item * **",
    "client.kregret_index": "connection source cols * **",
    "client.kregret_portfolio": "connection source items tasks score k=None max_regret=None * **",
    "client.skyline": "connection source cols levels=1 group_by=None * **",
    "client.explore": "connection source cols k=None * label=None **",
    "frames.kregret": "frame cols k=None * **",
    "frames.kregret_report": "frame cols k=None * **",
    "frames.kregret_portfolio": "frame items tasks score k=None max_regret=None * **",
    "frames.skyline": "frame cols levels=1 group_by=None * **",
    "frames.explore": "frame cols k=None * label=None **",
    "generators.independent": "rows columns seed=0 * ",
    "generators.correlated": "rows columns seed=0 * ",
    "generators.anticorrelated": "rows columns seed=0 * ",
}
TUPLES = {
    "Pick": "rank item regret best_for",
    "ReportRow": "rank item regret mean_regret share typical_weights best_in",
    "Why": "verdict lead weights instead",
    "PortfolioRow": "rank item regret mean_regret tasks_won lower_bound",
    "SkylineRow": "level item",
    "Score": "regret worst_weights missed",
    "Explanation": "group_key method rows_read rows_skipped skyline_rows rows_chosen regret "
    "lower_bound worst_weights details",
    "Query": "sql parameters",
}
RESULT = "indices regret regrets best_for worst_weights lower_bound details rows_skipped"
RESULTS = {
    "Result": RESULT,
    "Report": f"{RESULT} mean_regrets shares typical_weights best_in",
    "Levels": "indices levels rows_skipped",
    "Why": "verdict lead weights instead",
    "PortfolioResult": "items regrets mean_regrets tasks_won lower_bound",
}


@pytest.mark.parametrize("path", FUNCTIONS)
def test_a_function_keeps_its_arguments(path):
    module, _, name = f"kregret_py.{path}".rpartition(".")
    by_place, by_name = [], set()
    for parameter in inspect.signature(getattr(import_module(module), name)).parameters.values():
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            by_place.append(parameter.name + default)
        else:
            is_rest = parameter.kind is parameter.VAR_KEYWORD
            by_name.add("**" if is_rest else parameter.name + default)
    first, rest = (part.split() for part in FUNCTIONS[path].split(" * "))
    assert by_place[: len(first)] == first
    assert by_name >= set(rest)
    assert all("=" in added for added in by_place[len(first) :])


@pytest.mark.parametrize("name", TUPLES)
def test_a_clients_row_keeps_its_fields(name):
    assert getattr(client, name)._fields == tuple(TUPLES[name].split())


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_keeps_its_fields(name):
    fields = [field.name for field in dataclasses.fields(getattr(kregret_py, name))]
    assert fields[: len(RESULTS[name].split())] == RESULTS[name].split()


def test_the_package_keeps_its_names():
    in_api = {*RESULTS, *(path for path in FUNCTIONS if "." not in path)}
    assert {*kregret_py.__all__} >= {*in_api, "KregretError", "__version__"}
    assert all(getattr(api, name) is getattr(kregret_py, name) for name in in_api)
    error = kregret_py.KregretError("message", "hint")
    assert isinstance(error, ValueError)
    assert (error.sqlstate, error.hint) == ("22023", "hint")


def test_the_doors_keep_their_warnings_and_classes():
    for name in ("SkippedRowsWarning", "UnmatchedIncludeWarning", "KregretError", "Page"):
        assert getattr(client, name) is getattr(frames, name, getattr(kregret_py, name, None))
    assert issubclass(client.SkippedRowsWarning, UserWarning)
    assert issubclass(client.NoIndexWarning, UserWarning)
    assert issubclass(client.SourceChangedError, kregret_py.KregretError)
