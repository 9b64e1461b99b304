"""kregret_portfolio: at most k items, such that every task has one near its best."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypedDict

import numpy as np

from kregret_py.base.errors import KregretError, shown
from kregret_py.front.notices import notices_for
from kregret_py.front.pairs import Pairs
from kregret_py.methods.portfolio import Pick, choose_items
from kregret_py.request.arguments import Request, parse_request
from kregret_py.request.checks import Name, a_list, is_name
from kregret_py.request.names import Directed, Names
from kregret_py.request.options import parse_options

from .source import Answer, Batch, Item, Opener, Reading, Runs


class PortfolioOptions(TypedDict, total=False):
    objective: Literal["worst", "average"]
    where: Mapping[Any, Any]
    normalize: Literal["ratio", "range"]
    effort: float
    include: Sequence[Any]  # items, where the other functions take rows


class PortfolioRow(NamedTuple):
    rank: int
    item: Item
    regret: float
    mean_regret: float
    tasks_won: int
    lower_bound: float | None


class PortfolioCall(NamedTuple):
    items: Name
    tasks: Name
    score: Name
    minimize: bool  # as arrays may say it, in place of a score with "min"
    included: Sequence[object]
    request: Request

    def answer(self, opener: Opener) -> Answer:
        options, batches = self.request.options, []
        cols, group_by = [self._directed_score(opener.names)], [self.items, self.tasks]
        source = opener.open_scores(Reading(cols, group_by, options, shows_rows=False))
        ranks = source.read_pairs(pairs := Pairs(opener.poll), self.included)
        pinned: dict[int, int] = {}
        if pairs.rows_used:
            (criterion,) = source.comparison.criteria
            matrix, items = pairs.scores(ranks.items, ranks.tasks, criterion, options.normalize)
            pinned = {pin: int(items.searchsorted(pin)) for pin in ranks.included if pin in items}
            picks, bound = choose_items(matrix, [*pinned.values()], self.request, opener.poll)
            rows, *figures = zip(*picks, strict=True)
            count, columns = len(picks), dict(zip(Pick._fields[1:], figures, strict=True))
            more = {"rank": range(1, count + 1), "lower_bound": [*[None] * (count - 1), bound]}
            runs = Runs(items[list(rows)], np.arange(count + 1), np.zeros(count, np.int64))
            batches.append(Batch(columns | more, runs))
        named = zip(self.included, ranks.included, strict=True)
        unmatched = [value for value, pin in named if pin not in pinned]
        hint = "A pair that is left without a score has a regret of 1."
        return Answer(PortfolioRow, batches, notices_for(pairs.rows_skipped, hint, unmatched))

    def _directed_score(self, names: Names) -> Directed:
        """Also checks that the three columns differ."""
        found: dict[int, str] = {}
        for argument, name in zip(self._fields, (self.items, self.tasks, self.score), strict=False):
            is_entry = argument == "score" and isinstance(name, str)
            at, direction = names.directed([str(name)])[0] if is_entry else (names.one(name), None)
            if found.setdefault(at, argument) != argument:
                raise KregretError(
                    f"column {shown(names.all[at])} is both {found[at]} and {argument}",
                    "Name three different columns.",
                )
        if self.minimize and direction == "max":
            raise KregretError(
                f"minimize=True contradicts the score {shown(name)}", "Leave one of the two out."
            )
        return Directed(at, "min" if self.minimize else direction)


def parse(given: Mapping[str, Any], door_options: Collection[str]) -> PortfolioCall:
    options, included, allowed = given["options"], [], PortfolioOptions.__annotations__
    if isinstance(options, Mapping):
        included = list(a_list("include", options.get("include", ()), '["fast", "exact"]'))
        options = {key: value for key, value in options.items() if key != "include"}
    if parse_options(options, allowed, "kregret_portfolio").normalize == "none":
        raise KregretError(
            '"normalize": "none" does not apply to kregret_portfolio',
            'Each task is measured against its own best score. Use "ratio" or "range".',
        )
    chosen_by = {"method": "thorough", "options": options}
    request = parse_request({"thorough": allowed}, {**given, **chosen_by})
    for argument in ("items", "tasks", "score"):
        if not is_name(given[argument]):
            raise KregretError(
                f"{argument} must name a column, not {shown(given[argument])}",
                "Name three columns, as in: items => 'model', tasks => 'data_set', score => 'f1'.",
            )
    minimize = given.get("minimize", False)
    return PortfolioCall(
        given["items"], given["tasks"], given["score"], minimize, included, request
    )
