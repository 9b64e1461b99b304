"""Regret beside time for `auto` and `thorough`."""

from statistics import geometric_mean

from kregret_py import generators
from kregret_py.queries.selection import Selection

from .front import Front
from .reference import CASES, DATA
from .report import Target, print_row, start_table
from .setting import Setting
from .timing import duration

GENERATED = (
    (generators.anticorrelated, 50_000, 3, 8),
    (generators.correlated, 200_000, 4, 4),
    (generators.anticorrelated, 3_000, 5, 16),
    (generators.independent, 100_000, 6, 10),
    (generators.anticorrelated, 20_000, 7, 25),
    (generators.independent, 20_000, 9, 6),
    (generators.anticorrelated, 4_000, 12, 30),
    (generators.independent, 10_000, 15, 20),
)
SEED = 2024  # none of the search's constants was chosen on it


def reference_tables(setting: Setting) -> None:
    if not DATA.is_dir():
        return
    title = "Regret on public tables (selection time)"
    start_table(title, "Table", "presgreed", "Sphere", "Best known", "auto", "thorough", "Bound")
    to_best: dict[str, list[float]] = {"auto": [], "thorough": []}
    to_rivals, proven, slowest = [], [], 0.0
    for case in CASES:
        front = Front(case.table.values(), case.table.minimize)
        found = {method: front.select(case.k, method) for method in to_best}
        for method, ratios in to_best.items():
            ratios.append(_regret(found[method]) / case.best_known)
        rival = min(case.presgreed, case.sphere, case.impgreedy)
        to_rivals.append(_regret(found["auto"]) / rival)
        slowest = max(slowest, sum(found["thorough"].seconds.values()))
        if case.bound:
            proven.append(_proven_share(found["thorough"]))
        known = (f"{regret:.4f}" for regret in (case.presgreed, case.sphere, case.best_known))
        print_row(case, *known, *map(_cell, found.values()), _bound_cell(found["thorough"]))

    board = setting.scoreboard
    board.start("Regret on public tables, in sum")
    board.add("auto, worst case", "", "the best rival", max(to_rivals), Target(1, 0.9, "×"))
    for method, must in {"auto": 1.1, "thorough": 1.01}.items():
        mean = geometric_mean(to_best[method])
        board.add(f"{method}, geometric mean", "", "the best known", mean, Target(must, 1, "×"))
    board.add("thorough, slowest", "", "", slowest, Target(10, 5, " s"))
    board.add("lower bound, weakest", "", "its regret", min(proven), Target(0.8, 0.9, "×"))


def generated_tables(setting: Setting) -> None:
    methods = ("presgreed", "auto", "thorough")
    start_table("Regret on generated tables (selection time)", "Table", *methods, "Bound")
    ratios = []
    for generate, rows, columns, k in GENERATED:
        front = Front(generate(rows, columns, SEED))
        found = [front.select(k, method) for method in methods]
        ratios.append([_regret(selection) / _regret(found[0]) for selection in found])
        name = f"{generate.__name__} {rows:,} × {columns}, k = {k}"
        print_row(name, *map(_cell, found), _bound_cell(found[-1]))
    means = (f"{geometric_mean(column):.2f}×" for column in zip(*ratios, strict=True))
    print_row("geometric mean against presgreed", *means, "")


def _regret(selection: Selection) -> float:
    assert selection.regrets
    return selection.regrets[-1]


def _proven_share(selection: Selection) -> float:
    return (selection.lower_bound or 0.0) / _regret(selection)


def _cell(selection: Selection) -> str:
    return f"{_regret(selection):.4f} ({duration(sum(selection.seconds.values()))})"


def _bound_cell(selection: Selection) -> str:
    return f"{_proven_share(selection):.0%}"
