"""Reads a table range by range, so that no query's result is large."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from kregret_py.base.arrays import Indices
from kregret_py.pg.link.database import Database, Row
from kregret_py.pg.link.syntax import AT_LEAST, BELOW, literal

MOST_ROWS_PER_PAGE = 291  # of 8 kB
MOST_BRANCHES = 8
LONGEST_QUERY = 4 << 20  # that is worth branching: each branch repeats the conditions


class RangeQuery(NamedTuple):
    part: Callable[[str], str]  # a SELECT from these rows: SQL for t, which ends in a WHERE clause
    whole: Callable[[str], str]  # SQL for the result, from that of all parts
    limit: int  # on the rows of all parts
    count: Callable[[Sequence[Row]], int]  # those rows, from the result
    keep: bool = False  # as `Database.rows` takes it


def read_ranges(
    database: Database,
    pages: Indices,
    rows_that_meet: Callable[[str], str],
    query: RangeQuery,
    hoped_pages: int,
    workers: int,
) -> Iterator[Sequence[Row]]:
    """Gives each range's result. `pages` has each partition's size, and a range spans them all.

    Ranges start at `hoped_pages`, and shrink if one runs into the limit. The last has no end, so
    the sizes decide only how the work is cut up.
    """
    safe_pages = max(1, query.limit // MOST_ROWS_PER_PAGE)
    budget, first, last = max(hoped_pages, safe_pages), 0, max(1, int(pages.max()))
    fitting = LONGEST_QUERY // len(query.part(rows_that_meet("true")))
    while first < last:
        if not first and pages.sum() <= budget:
            end, conditions = last, ["true"]
        else:
            # Workers cannot share a range as they do a plain scan, but each can take a branch.
            end = min(first + max(1, budget // int((pages > first).sum())), last)
            branches = max(1, min(1 + workers, MOST_BRANCHES, fitting, end - first))
            edges = [first + (end - first) * at // branches for at in range(branches + 1)]
            conditions = [_between(*pair, last) for pair in pairwise(edges)]
        parts = " UNION ALL ".join(map(query.part, map(rows_that_meet, conditions)))
        is_safe = budget == safe_pages
        whole = query.whole(parts if is_safe else f"{parts} LIMIT {query.limit}")
        rows = database.rows(whole, keep=query.keep)
        if is_safe or query.count(rows) < query.limit:
            yield rows
            first = end
        else:
            budget = max(budget // 4, safe_pages)


def _between(first: int, end: int, last: int) -> str:
    low, high = (literal(f"({page},0)", "tid") for page in (first, end))
    return f"t.ctid {AT_LEAST} {low}" + (f" AND t.ctid {BELOW} {high}" if end < last else "")
