"""The options, computed the slow and obvious way from their definitions. No kregret_py here.

Columns are named by number, as the array functions take them.
"""

from collections import Counter
from itertools import combinations, pairwise

import numpy as np
from scipy.optimize import linprog

from tests import referee


class Case:
    """One group: `values` with no missing one, and options."""

    def __init__(self, values, minimize=(), labels=None, **options):
        self.options, self.labels, self.width = options, labels, np.shape(values)[1]
        self.scales = [options.get("scales", {}).get(j, {}) for j in range(self.width)]
        self.lowered = [j in minimize or "target" in self.scales[j] for j in range(self.width)]
        self.values = self._compared(values)
        self.points = self.values * np.where(self.lowered, -1, 1)
        self.front = referee.skyline(self.points)
        self.utilities = self._utilities(self.values)
        self.walls = self._walls()
        self._regrets = {}

    def regret(self, rows):
        key = frozenset(rows)
        if key not in self._regrets:
            self._regrets[key] = max(self.caused_by(row, sorted(key)) for row in self.front)
        return self._regrets[key]

    def caused_by(self, row, rows):
        if self.options.get("tastes") == "any":
            return min(max(self._gap(row, c, j) for j in range(self.width)) for c in rows)
        if (self.utilities[rows] >= self.utilities[row]).all(axis=1).any():
            return 0.0
        lp = linprog(
            c=[0] * self.width + [1],
            A_ub=np.r_[
                np.c_[self.utilities[rows], -np.ones(len(rows))],
                np.c_[self.walls, np.zeros(len(self.walls))],
            ],
            b_ub=np.zeros(len(rows) + len(self.walls)),
            A_eq=[[*self.utilities[row], 0]],
            b_eq=[1],
            options=referee.TIGHT,
        )
        return max(0.0, 1 - lp.fun) if lp.success else 0.0  # else nobody values the row

    def highest(self, direction, more_walls=None):
        """The most that direction @ w is over the allowed weightings; None if there are none."""
        walls = self.walls if more_walls is None else np.r_[self.walls, more_walls]
        zeros, ones = np.zeros(len(walls)), np.ones((1, self.width))
        lp = linprog(-np.asarray(direction), walls, zeros, ones, [1], options=referee.TIGHT)
        return -lp.fun if lp.success else None

    def skyline(self):
        table = self.utilities
        rows = [
            row
            for row in self.front
            if not any(
                self.highest(table[row] - table[rival]) <= 1e-9
                and self.highest(table[rival] - table[row]) > 1e-9
                for rival in (self.front if len(self.walls) > 1 else ())
            )
        ]
        if self.options.get("favourites"):
            rows = [r for r in rows if self.highest(table[r], table - table[r] - 1e-10) is not None]
        return rows

    def keeps_rules(self, rows):
        pinned, quotas = self.options.get("include", []), self.options.get("quotas")
        if not set(pinned) <= set(rows) or len(set(rows)) < len(rows):
            return False
        if not quotas:
            return True
        counts, sizes = Counter(self.labels[row] for row in rows), Counter(self.labels)
        pins = Counter(self.labels[row] for row in pinned)

        def bound(side, label, default):
            given = quotas.get(side, default)
            return given.get(label, default) if isinstance(given, dict) else given

        return all(
            min(bound("at_least", label, 0), size)
            <= counts[label]
            <= max(bound("at_most", label, size), pins[label])
            for label, size in sizes.items()
        )

    def lists(self, k):
        """All that keep the rules, of at most k rows."""
        sets = (c for n in range(1, k + 1) for c in combinations(range(len(self.values)), n))
        return [rows for rows in sets if self.keeps_rules(rows)]

    def optimum(self, k):
        lists = self.lists(k)
        longest = max(map(len, lists))
        return min(self.regret(rows) for rows in lists if len(rows) == longest)

    def _compared(self, values):
        values = np.array(values, float)
        for j, scale in enumerate(self.scales):
            if "step" in scale:
                values[:, j] = np.round(values[:, j] / scale["step"]) * scale["step"]
            if "target" in scale:
                values[:, j] = np.abs(values[:, j] - scale["target"])
        return values

    def _utilities(self, values):
        return np.column_stack([self._column(values[:, j], j) for j in range(self.width)])

    def _column(self, values, j):
        scale, front, sign = (
            self.scales[j],
            self.values[self.front, j],
            -1 if self.lowered[j] else 1,
        )
        least = front[front > 0].min() if (front > 0).any() else _log_floor(scale)

        def worth(value):
            return sign * (np.log(np.where(value > 0, value, least)) if scale.get("log") else value)

        best, zero = worth(front).max(), worth(front).min()
        best = worth(np.float64(scale["best"])) if "best" in scale else best
        if scale.get("zero", "worst") != "worst":
            zero = worth(np.float64(scale["zero"]))
        elif "zero" not in scale and self.options.get("normalize") != "range":
            zero = min(zero, best - (np.log(2) if scale.get("log") else abs(best)))
        if best <= zero:
            return (worth(values) >= best) * float("best" in scale)
        if scale.get("log") and self.lowered[j] and not front.all():
            values = np.maximum(values, least)  # nothing is better than 0
        shares = np.clip((worth(values) - zero) / (best - zero), 0, 1 if "best" in scale else None)
        return shares ** scale.get("power", 1)

    def _walls(self):
        alone, walls = np.eye(self.width), [np.zeros(self.width)]
        for j, share in self.options.get("weights", {}).items():
            low, high = share if isinstance(share, list) else (share, share)
            walls += [low - alone[j], alone[j] - high]
        walls += [alone[b] - alone[a] for a, b in pairwise(self.options.get("importance", []))]
        for pair in self.options.get("prefer", []):
            better, worse = self._utilities(self._compared(pair))
            walls.append(worse - better)
        return np.array(walls)

    def _gap(self, row, chosen, j):
        if self.points[chosen, j] >= self.points[row, j]:
            return 0.0
        if (
            {"zero", "best", "log", "power"} & self.scales[j].keys()
            or self.options.get("normalize") == "range"
            or self.values[self.front, j].min() < 0
        ):
            return self.utilities[row, j] - self.utilities[chosen, j]
        a, b = self.values[[row, chosen], j]
        return min(1.0, abs(a - b) / max(a, b)) if max(a, b) > 0 else 0.0


def _log_floor(scale):
    """What a 0 counts as under "log", where the skyline has no other value."""
    zero = scale.get("zero", "worst")
    return scale.get("best", 1 if zero == "worst" else zero / 2)


def random_table(random, rows, columns):
    """Values from 0 to 10 that trade off: whole ones, with many ties, or not."""
    values = (
        10 * random.dirichlet(np.ones(columns), rows) ** 0.6 * random.uniform(0.6, 1, (rows, 1))
    )
    return values.round(random.choice([0, 3]))


def random_scales(random, columns, minimize):
    scales = {}
    for j in np.flatnonzero(random.random(columns) < 0.5).tolist():
        scale = {}
        if random.random() < 0.3:
            scale["step"] = float(random.choice([0.5, 2]))
        if j not in minimize and random.random() < 0.3:
            scale["target"] = float(random.choice([3, 4.5]))
        good, bad = (1.5, 7) if j in minimize or "target" in scale else (7, 1.5)
        parts = {
            "best": good,
            "zero": [bad, "worst"][random.integers(2)],
            "log": True,
            "power": 0.5,
        }
        scales[j] = scale | {key: part for key, part in parts.items() if random.random() < 0.3}
    return scales


def random_viewers(random, values):
    """Options that say whose regret counts. They can conflict."""
    columns, style = values.shape[1], random.integers(4)
    if style < 2:
        return {"tastes": "any"} if style else {}
    options = {}
    while not options:
        if random.random() < 0.5:
            shares = [0.25, [0.1, 0.5], [0, 0.3], [0.4, 1], 0]
            named = random.permutation(columns)[: random.integers(1, columns + 1)].tolist()
            options["weights"] = {j: shares[random.integers(len(shares))] for j in named}
        if random.random() < 0.4:
            options["importance"] = random.permutation(columns)[: random.integers(2, 5)].tolist()
        if random.random() < 0.4:
            pairs = random.integers(len(values), size=(random.integers(1, 4), 2))
            options["prefer"] = values[pairs].tolist()
    return options


def random_rules(random, labels):
    """They can ask for more than k rows."""
    rules = {}
    if random.random() < 0.5:
        rules["include"] = random.permutation(len(labels))[: random.integers(1, 3)].tolist()
    if not rules or random.random() < 0.6:
        bounds = [
            {"at_most": 1},
            {"at_most": 2},
            {"at_least": 1},
            {"at_least": {"a": 2}},
            {"at_most": {"a": 0, "b": 1}},
            {"at_least": {"c": 1}, "at_most": 2},
        ]
        rules["quotas"] = {"by": labels, **bounds[random.integers(len(bounds))]}
    return rules
