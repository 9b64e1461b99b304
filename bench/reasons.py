"""What kregret_report costs beyond kregret."""

from functools import partial

from kregret_py import generators

from .report import Target
from .setting import Setting, call
from .timing import duration, querying, side_by_side


def report_beside_kregret(setting: Setting) -> None:
    setting.scoreboard.start("kregret_report on 1M rows of 4 columns, k = 10")
    for make in (generators.independent, generators.anticorrelated):
        table = setting.table(f"{make.__name__}_1m_4", partial(make, 10**6, 4))
        plain = call(table, 10, "auto", width=4)
        queries = plain.replace("kregret(", "kregret_report("), plain
        ours, theirs = side_by_side(*(querying(setting.db, query) for query in queries))
        beside, target = f"kregret, {duration(theirs)}", Target(100, 30, " ms more")
        setting.scoreboard.add(
            make.__name__, duration(ours), beside, 1000 * (ours - theirs), target
        )
