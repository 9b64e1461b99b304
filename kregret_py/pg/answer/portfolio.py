"""What kregret_portfolio makes of a source."""

import json
from collections import defaultdict

import numpy as np

from kregret_py.front.notices import Notice
from kregret_py.front.pairs import Pairs
from kregret_py.pg.link.database import Database
from kregret_py.pg.link.settings import Settings
from kregret_py.pg.scan.labels import Label, handle_of
from kregret_py.pg.scan.pair_sources import PairPages, PairSource, PairStream
from kregret_py.pg.scan.routes import can_read_by_pages
from kregret_py.pg.schema.catalog import Relation, Shape
from kregret_py.pg.schema.columns import SourceColumns
from kregret_py.pg.schema.layout import resolve_layout
from kregret_py.pg.schema.plan import Plan
from kregret_py.portfolio import choose_portfolio
from kregret_py.request.call import Call
from kregret_py.request.portfolio import included, long_form

from .fetch import Entries, Fetch


def pair_source(
    database: Database, settings: Settings, shape: Shape, call: Call, relation: Relation, plan: Plan
) -> PairSource:
    long_form(SourceColumns(database, shape).names, *call.group_by, *call.cols)
    layout = resolve_layout(database, shape, call, None)
    if can_read_by_pages(database, settings, relation, plan):
        return PairPages(database, settings, layout, relation, plan)
    return PairStream(database, settings, layout, relation, plan)


def kregret_portfolio(source: PairSource, call: Call) -> tuple[Fetch, list[Notice]]:
    """`extra` holds the columns after `regret`."""
    request = call.request
    assert request
    database, (items, tasks), values = source.database, source.labels, included(request)
    conditions, any_of_them = [], "false"
    if values:  # a value of the wrong type is refused before anything is read
        operand = SourceColumns(database, source.layout.shape).operand(items.column, "include")
        any_of_them = operand.is_one_of(values)
        conditions = [operand.is_one_of([value]) for value in values]

    source.read_pairs(pairs := Pairs(database.poll))
    ranks = items.ranks()
    numbers = items.first_meeting(conditions, any_of_them) if values else []
    pins = [-1 if number is None else int(ranks[number]) for number in numbers]
    (criterion,) = source.layout.comparison.criteria
    picks, lower_bound, notices = choose_portfolio(
        pairs, ranks, tasks.ranks(), pins, criterion, request, database.poll
    )

    entries, picked = Entries(source), np.isin(ranks, [pick.item for pick in picks]).nonzero()[0]
    labels = list(items.numbers)
    spellings = defaultdict[int, list[Label]](list)  # 1.0 and 1.00 are one item
    for number in picked.tolist():
        spellings[int(ranks[number])].append(labels[number])
    for rank, pick in enumerate(picks, 1):
        figures = {
            "mean_regret": pick.mean_regret,
            "tasks_won": pick.tasks_won,
            "lower_bound": lower_bound if rank == len(picks) else None,
        }
        handle = json.dumps(handle_of(min(spellings[pick.item], key=str)))
        entries.add(rank, handle, pick.regret, json.dumps(figures))
    item = source.settings.exactly(f"pg_catalog.to_jsonb({items.column.sql})")
    return entries.single_rows(item), notices
