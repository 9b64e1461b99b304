"""Finds a pruning ready-made: a partial index that has its condition as the predicate.

The index's comment lists the limits, as numbers. A call writes its own condition from those, and
checks that the rows which it gets still beat them. So whatever the catalog says, it can cost time
but cannot change an answer.
"""

import re
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kregret_py.base.errors import NoIndexWarning
from kregret_py.front.corners import Corners
from kregret_py.front.former_points import former_values_hold, former_values_no_better
from kregret_py.front.notices import Notice
from kregret_py.pg.link.database import Database, Row
from kregret_py.pg.link.syntax import EQUALS, literal
from kregret_py.pg.schema.catalog import PG_CLASS, TABLE_KINDS, Relation
from kregret_py.pg.schema.layout import Layout
from kregret_py.pg.schema.measures import Measure
from kregret_py.pg.schema.plan import Plan

from .pruning import FEWEST_PAGES_TO_PRUNE, Pruning, pruning_below

LONGEST_COMMENT = 16_384
# Matches a name, so as to pass over it, or a constant: its text, and its type if it has one.
QUOTED = r""""(?:[^"]|"")*"|E'((?:[^']|'')*)'(?:::pg_catalog\.([\w\[\]]+))?"""
_READ_BY_SETTINGS = ("date", "timestamp", "timestamptz", "time", "timetz", "interval", "money")


class Index(NamedTuple):
    oid: int
    name: str
    where: str  # the filter that it was made for, or "true"
    pruning: Pruning
    is_sound: bool  # false if an earlier release wrote limits that drop too much


def pruning_by(corners: Corners, measures: Sequence[Measure]) -> Pruning:
    """The measures may come in any order, and the SQL is the same."""
    order = [[measure.column.name for measure in measures].index(name) for name in corners.names]
    in_turn = [range(len(order))] * len(corners.limits)
    pruning = pruning_below([measures[j] for j in order], corners.limits, 0, in_turn)
    return pruning._replace(strong=pruning.strong[:, np.argsort(order)])


def checksum(where: str, pruning: Pruning) -> int:
    """Is the index's key. It tells whether a call's condition is the one that was indexed."""
    text = "".join([*sorted(where.split(" AND ")), pruning.condition])
    return zlib.crc32(text.encode(errors="replace")) >> 1


def can_have_index(relation: Relation, plan: Plan) -> bool:
    """Would one index cover all the rows, and are they enough to look for it?"""
    is_whole = [part.oid for part in plan.parts] == [relation.oid] or bool(plan.roots)
    return (
        is_whole
        and relation.kind in TABLE_KINDS
        and all(part.is_own_heap for part in plan.parts)
        and sum(part.pages for part in plan.parts) >= FEWEST_PAGES_TO_PRUNE
    )


def find_indexes(
    database: Database, layout: Layout, relation: Relation, plan: Plan, notices: list[Notice]
) -> list[Index]:
    """Gives the indexes that the call can read, and tells of one that must be made again."""
    made = indexes_made_for(database, layout, relation, plan)
    if made and not any(index.is_sound for index in made):
        message = f"index {made[0].name} was not used: make it again with kregret_index"
        detail = 'An earlier release made it, and rounded its "step" or "target" otherwise.'
        hint = "Give kregret_index the same cols and options, and run the statements it returns."
        notices.append(Notice(message, detail, hint, NoIndexWarning))
    return [index for index in made if index.is_sound and _has_same_filter(database, index)]


def _has_same_filter(database: Database, index: Index) -> bool:
    """The same text can now mean another value: "today", or a time under another TimeZone."""
    constants = [m[0] for m in re.finditer(QUOTED, index.where) if m[2] in _READ_BY_SETTINGS]
    texts = ", ".join(f"pg_catalog.format('%L', {constant})" for constant in constants)
    return not constants or not database.rows(f"""
        SELECT FROM pg_catalog.pg_index i, pg_catalog.pg_get_expr(i.indpred, i.indrelid) predicate,
          pg_catalog.unnest(ARRAY[{texts}]) constant
        WHERE i.indexrelid {EQUALS} {literal(index.oid, "oid")}
          AND pg_catalog.strpos(predicate, constant) {EQUALS} 0""")


def indexes_made_for(
    database: Database, layout: Layout, relation: Relation, plan: Plan
) -> list[Index]:
    """Lists them newest first. A call with groups has none: no index shows a row of every group."""
    if layout.cell_keys or not can_have_index(relation, plan):
        return []
    oid = literal(relation.oid, "oid")
    partial = f"""FROM pg_catalog.pg_index i WHERE i.indrelid {EQUALS} {oid}
                  AND i.indisvalid AND i.indpred IS NOT NULL AND i.indexprs IS NOT NULL"""
    if not database.rows(f"SELECT {partial}"):  # most calls end here, and this is quick to plan
        return []
    rows = database.rows(f"""
        SELECT i.indexrelid::pg_catalog.int8 AS oid,
               i.indexrelid::pg_catalog.regclass::pg_catalog.text AS name,
               pg_catalog.pg_get_expr(i.indexprs, i.indrelid) AS key,
               (SELECT pg_catalog.convert_to(pg_catalog.left(d.description, {LONGEST_COMMENT}),
                                             'SQL_ASCII')
                FROM pg_catalog.pg_description d WHERE d.objoid {EQUALS} i.indexrelid
                  AND d.classoid {EQUALS} {PG_CLASS} AND d.objsubid {EQUALS} 0) AS comment
        {partial} ORDER BY i.indexrelid DESC""")
    return [index for row in rows if (index := _recognised(row, layout))]


def _recognised(row: Row, layout: Layout) -> Index | None:
    names = [measure.column.name for measure in layout.measures]
    if not (corners := Corners.from_comment(row["comment"] or b"", names)):
        return None
    scaled = [m.criterion for m in layout.measures if m.criterion.scale.changes_values]
    former = [measure._replace(edges=former_values_no_better) for measure in layout.measures]
    for measures in [layout.measures, former] if scaled else [layout.measures]:
        pruning = pruning_by(corners, measures)
        for where in (layout.where, "true"):
            if row["key"] == str(checksum(where, pruning)):
                limits = dict(zip(corners.names, corners.limits.T.tolist(), strict=True))
                holds = (former_values_hold(limits[c.name], c) for c in scaled)
                return Index(
                    row["oid"], row["name"], where, pruning, measures is not former or all(holds)
                )
    return None
