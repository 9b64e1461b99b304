"""Tiny tables full of zeros and ties, random options for them, and a referee that solves no LP.

Nothing here uses kregret_py.
"""

from functools import cached_property
from itertools import combinations

import numpy as np

from tests.contract import Case, random_rules, random_scales

SHARES = [0, 0, 1, 0.5, 0.5, 0.25, [0, 0.5], [0.5, 1], [0.1, 0.3]]


class TinyCase(Case):
    """Tries each weighting at which walls and ties between rows meet. The worst is among those."""

    @cached_property
    def viewers(self):
        if "utilities" in self.options:
            found = np.array(self.options["utilities"], float)
        else:
            rows = np.unique(self.utilities, axis=0)
            ties = [one - other for one, other in combinations(rows, 2)]
            planes = np.unique([*np.eye(self.width), *self.walls, *ties], axis=0)
            picks = np.array(list(combinations(range(len(planes)), self.width - 1)), int)
            systems = np.concatenate([planes[picks], np.ones((len(picks), 1, self.width))], axis=1)
            found = np.linalg.inv(systems[abs(np.linalg.det(systems)) > 1e-9])[:, :, -1]
            found[abs(found) < 1e-11] = 0
        return found[(found >= 0).all(axis=1) & (found @ self.walls.T <= 1e-11).all(axis=1)]

    def caused_by(self, row, rows):
        if self.options.get("tastes") == "any":
            return super().caused_by(row, rows)
        wanted = self.viewers @ self.utilities[row]
        served = (self.viewers @ self.utilities[rows].T).max(axis=1)
        return (1 - served[wanted > 0] / wanted[wanted > 0]).max(initial=0.0)

    def _utilities(self, values):
        return values if self.options.get("normalize") == "none" else super()._utilities(values)


def random_table(random, most_rows):
    shape = random.integers(1, most_rows + 1), random.choice([1, 2, 3, 3, 3, 4, 4])
    values = random.integers(0, random.choice([2, 4, 10]), shape).astype(float)
    values *= random.random(shape) < random.choice([0.5, 1])
    values[:, random.random(shape[1]) < 0.25] = random.choice([0, 0, 3])
    return values


def random_viewers(random, values):
    """Options that say whose regret counts. They can conflict."""
    columns, options = values.shape[1], {}
    if random.random() < 0.12:
        return {"tastes": "any"}
    if random.random() < 0.4:
        named = random.permutation(columns)[: random.choice([1, 1, 2, 3])].tolist()
        options["weights"] = {j: SHARES[random.integers(len(SHARES))] for j in named}
    if random.random() < 0.3 and columns > 1:
        options["importance"] = random.permutation(columns)[: random.integers(2, 4)].tolist()
    if random.random() < 0.3:
        pairs = random.integers(len(values), size=(random.integers(1, 4), 2))
        options["prefer"] = values[pairs].tolist()
    if random.random() < 0.12:
        listed = random.choice([0, 0, 1, 2], (random.integers(1, 4), columns))
        listed[~listed.any(axis=1), random.integers(columns)] = 1
        options["utilities"] = listed.tolist()
    return options


def random_case(seed, most_rows=7):
    """Gives the values, the columns to minimize, and the referee, which holds the options."""
    random = np.random.default_rng(seed)
    values = random_table(random, most_rows)
    options, minimize = random_viewers(random, values), []
    normalize = str(random.choice(["ratio", "ratio", "ratio", "range", "range", "none"]))
    if normalize != "none" or "tastes" in options:
        minimize = np.flatnonzero(random.random(values.shape[1]) < 0.15).tolist()
        options["normalize"] = "range" if normalize == "range" else "ratio"
        if random.random() < 0.2:
            options["scales"] = random_scales(random, values.shape[1], minimize)
    else:
        options["normalize"] = normalize
    labels = random.choice(["a", "b", "c"], len(values)).tolist()
    if random.random() < 0.5:
        options |= random_rules(random, labels)
    return values, minimize, TinyCase(values, minimize, labels, **options)
