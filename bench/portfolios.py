"""kregret_portfolio beside GROUP BY, plain greedy and HiGHS's integer solver."""

import csv
from functools import partial
from statistics import mean
from time import perf_counter
from typing import Final

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from kregret_py import kregret_portfolio
from kregret_py.base.arrays import Floats

from .backend_process import peak_private_megabytes
from .reference import DATA
from .report import Target, print_row, start_table
from .setting import Setting
from .timing import duration, querying, seconds, side_by_side

OBJECTIVES: Final = ("worst", "average")
SOLVER_SECONDS = 60
MOST_SOLVER_PAIRS = 200_000  # with more, it does not keep to its time limit

_PROVEN = {
    ("weka_runs", "worst"): {1: 0.300848, 2: 0.168099, 3: 0.080592, 5: 0.028608, 8: 0.016816},
    ("weka_runs", "average"): {1: 0.027108, 2: 0.012345, 3: 0.007448, 5: 0.003858, 8: 0.001536},
    ("sat_runs", "average"): {1: 0.612906, 3: 0.405610, 5: 0.312842, 10: 0.179802},
    ("sat_runs", "worst"): {10: 1.0},
}
OPTIMA = [(*key, k, least) for key, by_k in _PROVEN.items() for k, least in by_k.items()]


def runs(name: str) -> list[tuple[int, str, float]]:
    """A public table's task, item and score."""
    with (DATA / f"{name}.csv").open(newline="", encoding="utf-8") as file:
        return [(int(task), item, float(score)) for task, item, score in [*csv.reader(file)][1:]]


def latent_scores(items: int, tasks: int, seed: int = 0) -> Floats:
    """Items have six skills and a general level, tasks need a mix of skills, and there is noise."""
    normal = np.random.default_rng(seed).normal
    fit = normal(size=(items, 6)) @ normal(size=(6, tasks)) / 3
    odds = fit + normal(0, 0.3, (items, 1)) + normal(0, 0.2, (items, tasks))
    return np.asarray(1 / (1 + np.exp(-odds)))


def plain_greedy(regrets: Floats, k: int) -> Floats:
    """Each task's regret after adding, k times, the item that lowers the mean most."""
    left = np.ones(regrets.shape[1])
    for _ in range(k):
        left = np.minimum(left, regrets[np.minimum(regrets, left).sum(axis=1).argmin()])
    return left


def least_regret(regrets: Floats, k: int, objective: str, seconds: float) -> tuple[float, float]:
    """What HiGHS reaches in this time, and what it proves. `regrets` has a row for each item."""
    solve = _least_worst if objective == "worst" else _least_mean
    return solve(regrets, k, seconds)


def _least_worst(regrets: Floats, k: int, seconds: float) -> tuple[float, float]:
    """Bisects the regrets that occur, with a set cover for each."""
    levels, ones, end = np.unique(regrets), np.ones(len(regrets)), perf_counter() + seconds
    low, high, proven = 0, len(levels) - 1, 0
    while low < high:
        middle = (low + high) // 2
        covers = LinearConstraint(sparse.csr_matrix((regrets <= levels[middle]).T), lb=1)
        found = milp(
            0 * ones,
            integrality=ones,
            bounds=Bounds(0, 1),
            constraints=[covers, LinearConstraint(ones, ub=k)],
            options={"time_limit": max(end - perf_counter(), 0.01) / 3},
        )
        low, high = (middle + 1, high) if found.x is None else (low, middle)
        proven = middle + 1 if found.status == 2 else proven
    return float(levels[high]), float(levels[proven])


def _least_mean(regrets: Floats, k: int, seconds: float) -> tuple[float, float]:
    """The textbook program: a variable for each item, and one for each pair."""
    items, tasks = regrets.shape
    is_item = np.r_[np.ones(items), np.zeros(regrets.size)]
    served = sparse.hstack([sparse.csr_matrix((tasks, items)), *[sparse.eye(tasks)] * items])
    chosen = sparse.kron(sparse.eye(items), np.ones((tasks, 1)))
    found = milp(
        np.r_[np.zeros(items), regrets.ravel()],
        integrality=is_item,
        bounds=Bounds(0, 1),
        constraints=[
            LinearConstraint(served, 1, 1),
            LinearConstraint(sparse.hstack([-chosen, sparse.eye(regrets.size)]), ub=0),
            LinearConstraint(is_item, ub=k),
        ],
        options={"time_limit": seconds, "mip_rel_gap": 1e-6},
    )
    return (1.0, 0.0) if found.x is None else (found.fun / tasks, found.mip_dual_bound / tasks)


def quality(_: Setting) -> None:
    cases = []
    for name in ("weka_runs", "sat_runs") if DATA.is_dir() else ():
        tasks, items, values = zip(*runs(name), strict=True)
        rows, columns = (np.unique(keys, return_inverse=True)[1] for keys in (items, tasks))
        scores = np.zeros((rows.max() + 1, columns.max() + 1))
        scores[rows, columns] = 1 / np.array(values) if name == "sat_runs" else values
        cases.append((name, scores, 8))
    cases.append(("generated", latent_scores(300, 300), 10))
    cases.append(("generated", latent_scores(2000, 1000), 20))
    cases.append(("pure noise", np.random.default_rng(0).random((200, 100)), 10))
    headings = ("Scores", "k", "Objective", "kregret", "Plain greedy", "HiGHS")
    start_table("Portfolios: regret (lower bound), time", *headings)
    for name, scores, k in cases:
        regrets = 1 - scores / scores.max(axis=0)
        greedy, greedy_time = plain_greedy(regrets, k), seconds(partial(plain_greedy, regrets, k))
        for objective in OBJECTIVES:
            started = perf_counter()
            ours = kregret_portfolio(scores, k, objective=objective)
            middle, solver = perf_counter(), "too large"
            if scores.size <= MOST_SOLVER_PAIRS:
                reached, bound = least_regret(regrets, k, objective, SOLVER_SECONDS)
                solver = f"{reached:.4f} ({bound:.4f}), {duration(perf_counter() - middle)}"
            is_worst = objective == "worst"
            print_row(
                f"{name}, {len(scores)} × {scores.shape[1]}",
                k,
                objective,
                f"{(ours.regrets if is_worst else ours.mean_regrets)[-1]:.4f} "
                f"({ours.lower_bound:.4f}), {duration(middle - started)}",
                f"{greedy.max() if is_worst else greedy.mean():.4f}, {duration(greedy_time)}",
                solver,
            )


def speed(setting: Setting) -> None:
    db, board = setting.db, setting.scoreboard
    board.start("Portfolios of 20 from 2,000 items")
    for table, tasks in (("runs", 1000), ("more_runs", 10_000)):
        _load(setting, table, latent_scores(2000, tasks))
    grouping = """SELECT sum(score) FROM (
        SELECT item, task, avg(score) AS score FROM runs GROUP BY 1, 2) g"""
    for objective in OBJECTIVES:
        small, large = calls = [_call(table, objective) for table in ("runs", "more_runs")]
        plain, time = side_by_side(querying(db, grouping), querying(db, small))
        beside = f"GROUP BY: {duration(plain)}"
        board.add(f"2M rows, {objective}", duration(time), beside, time / plain, Target(2, 1, "×"))
        # A large call lasts long enough for the machine to drift, so small ones surround it.
        turns = [seconds(querying(db, call)) for call in ([small] * 3 + [large]) * 3 + [small] * 3]
        longer = mean(turns[3::4])
        time = mean(turn for at, turn in enumerate(turns) if at % 4 != 3)
        memory, more = (_megabytes(setting, call) for call in calls)
        work, growth = f"20M rows, {objective}", Target(10, 8, "×")
        board.add(f"{work}: time", duration(longer), "2M rows", longer / time, growth)
        board.add(f"{work}: memory", f"{more:.0f} MB", f"{memory:.0f} MB", more / memory, growth)
    db.execute("DROP TABLE runs, more_runs")


def _megabytes(setting: Setting, call: str) -> float:
    with setting.connect() as fresh:
        return peak_private_megabytes(fresh, call)


def _call(table: str, objective: str) -> str:
    options = f"""options => '{{"objective": "{objective}"}}'"""
    return f"SELECT * FROM kregret_portfolio('{table}', 'item', 'task', 'score', 20, {options})"


def _load(setting: Setting, table: str, scores: Floats) -> None:
    setting.db.execute(f"CREATE TABLE {table} (item int, task int, score float8)".encode())
    insert = f"""INSERT INTO {table} SELECT %s, task, score
                 FROM unnest(%b::float8[]) WITH ORDINALITY s(score, task)"""
    with setting.db.cursor() as cursor:
        cursor.executemany(insert.encode(), ((at, row.tolist()) for at, row in enumerate(scores)))
    setting.db.execute(f"VACUUM (ANALYZE, FREEZE) {table}".encode())
    setting.db.execute("CHECKPOINT")
