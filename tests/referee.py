"""The definitions, computed the slow and obvious way. Nothing here uses kregret_py."""

from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog
from scipy.spatial import HalfspaceIntersection

TIE = 1e-9
TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def oriented(values, minimize=()):
    points = np.array(values, float)
    points[:, list(minimize)] *= -1
    return points


def skyline(points):
    """Indices of the rows that no other beats."""
    return [
        row
        for row, point in enumerate(points)
        if not ((points >= point).all(axis=1) & (points > point).any(axis=1)).any()
    ]


def levels(points):
    found, left = np.zeros(len(points), int), np.arange(len(points))
    while len(left):
        found[left[skyline(points[left])]] = found.max() + 1
        left = np.flatnonzero(found == 0)
    return found


def utilities(values, minimize=(), normalize="ratio", times=()):
    """Every row's utilities, with NaN ranked worst. An ignored column is all zeros.

    The columns in `times` have no natural zero.
    """
    points = oriented(values, minimize)
    points[np.isnan(points)] = -np.inf
    if normalize == "none":
        return points
    front = points[skyline(points)]
    result = np.zeros_like(points)
    for column in range(points.shape[1]):
        known = front[np.isfinite(front[:, column]), column]
        if not len(known):
            continue
        zero, best = known.min(), known.max()
        if normalize == "ratio" and column not in times:
            zero = min(zero, 0 if best > 0 else 2 * best)
        if best > zero:
            result[:, column] = np.maximum(points[:, column] - zero, 0) / (best - zero)
        elif len(known) < len(front):
            result[:, column] = points[:, column] == best
    return result


def regret_caused_by(point, chosen):
    """The paper's LP: the most by which any weighting prefers `point` to all of `chosen`."""
    if (chosen >= point).all(axis=1).any():
        return 0.0
    width = len(point)
    solution = linprog(
        c=[0] * width + [1],
        A_ub=np.c_[chosen, -np.ones(len(chosen))],
        b_ub=np.zeros(len(chosen)),
        A_eq=[[*point, 0]],
        b_eq=[1],
        options=TIGHT,
    )
    assert solution.success, solution.message
    return max(0.0, 1 - solution.fun)


def regret(table, chosen):
    """The maximum regret ratio of the rows `chosen` of a table of utilities."""
    front = np.unique(table[skyline(table)], axis=0)
    return max(regret_caused_by(point, table[list(chosen)]) for point in front)


def regret_range(table, chosen):
    """Proven limits of `regret`, for tables on which an LP solver's own word is not enough."""
    rows = table[list(chosen)]
    peaks = np.maximum(rows.max(axis=0), 1e-300)
    rows, lowest, highest = rows / peaks, 0.0, 0.0
    for point in table / peaks:
        if not point.any():
            continue
        size = point.max()
        reached, bound = 0.0, np.inf
        for method, options in product(["highs-ds", "highs-ipm"], [TIGHT, {}]):
            lp = linprog(-point / size, rows, np.ones(len(rows)), method=method, options=options)
            if lp.success:
                weights, mix = np.maximum(lp.x, 0), np.maximum(-size * lp.ineqlin.marginals, 0)
                reached = max(reached, point @ weights / (rows @ weights).max())
                bound = min(bound, mix.sum() + np.maximum(point - mix @ rows, 0).sum())
            if bound <= max(1, reached * (1 + 1e-8)):
                break
        lowest, highest = max(lowest, 1 - 1 / max(reached, 1)), max(highest, 1 - 1 / bound)
    return lowest, highest


def regret_by_vertices(table, chosen):
    """The same as `regret` for large tables of few columns, by Qhull in place of LPs.

    The weightings at which no chosen row scores above 1 form a polytope, and the worst is a vertex.
    """
    width = table.shape[1]
    faces = np.r_[np.c_[table[list(chosen)], -np.ones(len(chosen))], -np.eye(width, width + 1)]
    vertices = HalfspaceIntersection(faces, np.full(width, 0.5 / width)).intersections
    return 1 - 1 / (table @ vertices.T).max()


def regret_at(table, chosen, weights):
    scores = table @ np.asarray(weights)
    return 1 - scores[list(chosen)].max() / scores.max() if scores.max() > 0 else 0.0


def optimum(table, k):
    """The lowest regret of any k rows."""
    front = np.unique(table[skyline(table)], axis=0)
    subsets = combinations(range(len(front)), min(k, len(front)))
    return min(regret(front, subset) for subset in subsets)


def candidates(values, minimize=()):
    """The first of each set of equal skyline rows, in the order that breaks ties."""
    points = oriented(values, minimize)
    first = {tuple(points[row]): row for row in reversed(skyline(points))}
    return [first[point] for point in sorted(first, reverse=True)]


def presgreed(values, k, minimize=(), normalize="ratio"):
    """Algorithm 1, with one LP for each row in each round."""
    table, rows = utilities(values, minimize, normalize), candidates(values, minimize)
    chosen = rows[:1]
    while len(chosen) < k:
        unserved = np.flatnonzero((table[chosen].max(axis=0) == 0) & (table.max(axis=0) > 0))
        if len(unserved):
            merits = table[rows, unserved[0]]
        else:
            merits = np.array([regret_caused_by(table[row], table[chosen]) for row in rows])
        if merits.max() <= TIE:
            break
        chosen.append(rows[np.argmax(merits >= merits.max() - TIE)])
    return chosen
