"""The calls that applications make: small sets, many groups, arrays and row-level security."""

from functools import partial
from typing import NamedTuple

from kregret_py import generators

from .reference import numbered_columns
from .report import Target
from .setting import Setting, call, plain_scan
from .targets import AS_LONG
from .timing import duration, querying, side_by_side

GROUPED = ", group_by => '{team}'"


class Work(NamedTuple):
    name: str
    query: str
    yardstick: str
    yardstick_query: str
    must: float
    aim: float


def everyday_calls(setting: Setting) -> None:
    board, db = setting.scoreboard, setting.db
    board.start("The calls of applications")

    def measure(work: Work) -> None:
        ours, plain = side_by_side(querying(db, work.query), querying(db, work.yardstick_query))
        beside, target = (
            f"{work.yardstick}, {duration(plain)}",
            Target(work.must, work.aim, AS_LONG),
        )
        board.add(work.name, duration(ours), beside, ours / plain, target)

    for work in _of_tables(setting) + _of_arrays(setting):
        measure(work)
    works = _under_a_policy(setting)
    db.execute("SET ROLE tenant")
    for work in works:
        measure(work)
    db.execute("RESET ROLE")


def _of_tables(setting: Setting) -> list[Work]:
    small = setting.table("small", partial(generators.independent, 200, 3))
    narrow = setting.table("narrow", partial(generators.independent, 320_000, 3))
    many, large = setting.teams(narrow, 4000), setting.teams(setting.independent("1M"), 1000)
    place = "row_number() OVER (PARTITION BY team ORDER BY a1 + a2 + a3 DESC)"
    return [
        Work(
            "200 rows × 3, k = 5",
            call(small, 5, "auto", width=3),
            "ORDER BY a sum, LIMIT 5",
            f"SELECT * FROM {small} ORDER BY a1 + a2 + a3 DESC LIMIT 5",
            must=5,
            aim=2,
        ),
        Work(
            "4,000 groups of 80 rows × 3, k = 3",
            call(many, 3, "auto", GROUPED, width=3),
            "the top 3 by row_number()",
            f"SELECT * FROM (SELECT *, {place} AS place FROM {many}) t WHERE place <= 3",
            must=2,
            aim=1,
        ),
        Work(
            "1,000 groups of 1,000 rows × 6, k = 5",
            call(large, 5, "auto", GROUPED),
            "sum() scan",
            plain_scan(large),
            must=12,
            aim=5,
        ),
        Work(
            "1M rows × 6, k = 25",
            call(setting.independent("1M"), method="auto"),
            "sum() scan",
            plain_scan(setting.independent("1M")),
            must=2.5,
            aim=1.5,
        ),
    ]


def _of_arrays(setting: Setting) -> list[Work]:
    def work(name: str, element: str, size: str, must: float) -> Work:
        array = f"ARRAY(SELECT {element} FROM {setting.independent(size)} t)"
        query = f"SELECT * FROM kregret_rows({array}, '{{{', '.join(numbered_columns(6))}}}', 25)"
        return Work(name, query, "making the array", f"SELECT cardinality({array})", must, 1.5)

    return [
        work("100,000 jsonb objects × 6, k = 25", "to_jsonb(t)", "100k", must=2.5),
        work("an array of 1M rows × 6, k = 25", "t", "1M", must=3),
    ]


def _under_a_policy(setting: Setting) -> list[Work]:
    table = setting.teams(setting.independent("1M"), 1000)
    setting.db.execute(
        f"""CREATE ROLE tenant; GRANT SELECT ON {table} TO tenant;
            ALTER TABLE {table} ENABLE ROW LEVEL SECURITY;
            CREATE POLICY own ON {table} USING (team < 900)""".encode()
    )
    name, scan = "1M rows × 6 under row-level security, presgreed", plain_scan(table)
    return [
        Work(f"{name}, k = 25", call(table), "sum() scan", scan, must=3, aim=2),
        Work(f"{name}, 900 groups, k = 5", call(table, 5, more=GROUPED), "sum() scan", scan, 15, 6),
    ]
