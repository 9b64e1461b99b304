"""The published guarantees, as formulas."""

import math

from kregret_py.methods.sphere import parts_per_edge


def theorem_1(k: int, ratio: float, curvature: float) -> float:
    """The share of the optimum's happiness (1 - regret) that PresGreed is promised."""
    if curvature < 1e-9:
        return ratio * (k - 1) / k
    return (1 - (1 - curvature * ratio / k) ** (k - 1)) / curvature


def theorem_2(k: int, ratio: float, eps: float, lambda_: float) -> float:
    """The share of the optimum's happiness that StocPresGreed is promised, in expectation."""
    return 1 - math.exp(-(1 - eps) * (k - 1) * ratio / (lambda_ * k))


def sphere(width: int, k: int) -> float:
    """The regret that Sphere's answer does not pass, for k of at least the number of columns."""
    pairs = width * (width - 1)
    return min(1 - 1 / width, pairs / (max(0.25, parts_per_edge(width, k) ** 2) + pairs))


def hd_rrms(width: int, gamma: int, grid_regret: float) -> float:
    """The regret that Asudeh et al. promise for rows that have this regret on the grid."""
    spacing = math.pi / 2 / gamma
    half_gap = math.asin(math.sqrt((1 - math.cos(spacing) ** (width - 1)) / 2))
    kept = math.cos(half_gap) * math.cos(math.pi / 4) / math.cos(math.pi / 4 - half_gap)
    return kept * grid_regret + 1 - kept
