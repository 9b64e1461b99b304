"""Each experiment gives records, which become one CSV file."""

from collections.abc import Iterator
from contextlib import suppress
from statistics import mean, median
from typing import Any, NamedTuple, TypeAlias

from kregret_py import KregretError, generators
from kregret_py.theory import bounds

from ..front import Front
from ..reference import DATA, DIAMONDS, NBA_8D, NBA_SEASONS
from ..setting import anticorrelated_10k

Record: TypeAlias = dict[str, Any]

K = 25
SEEDS = 20
SPG1, SPG4 = "SPG1 (0.01, 1.01)", "SPG4 (0.1, 1.1)"
SAMPLINGS = {SPG1: (0.01, 1.01), SPG4: (0.1, 1.1)}
METHODS = (
    *("auto", "thorough", "presgreed", SPG1, SPG4, "greedy", "impgreedy", "sphere"),
    *("hd_rrms", "hd_greedy", "eps_kernel", "rms_hs"),
)
SECONDS_OF_REPEATS = 0.2


class Plan(NamedTuple):
    ks: tuple[int, ...]
    widths: tuple[int, ...]
    sizes: tuple[int, ...]


QUICK = Plan((5, 10, 25, 50), (2, 4, 6, 8), (1000, 10_000, 100_000))
FULL = Plan(tuple(range(5, 51, 5)), tuple(range(2, 11)), (1000, 10_000, 100_000, 1_000_000))


def tables() -> dict[str, Front]:
    found = {"anticorrelated": Front(anticorrelated_10k())}
    if DATA.is_dir():
        for table in (NBA_SEASONS, NBA_8D, DIAMONDS):
            found[table.name] = Front(table.values(), table.minimize)
    else:
        found["independent"] = Front(generators.independent(10_000, 6))
        found["correlated"] = Front(generators.correlated(100_000, 8))
    return found


def by_k(plan: Plan) -> Iterator[Record]:
    for name, front in tables().items():
        for k in plan.ks:
            yield from _all_methods(front, k, table=name)


def by_d(plan: Plan) -> Iterator[Record]:
    for width in plan.widths:
        yield from _all_methods(Front(generators.anticorrelated(10_000, width)), K, d=width)


def by_n(plan: Plan) -> Iterator[Record]:
    for size in plan.sizes:
        yield from _all_methods(Front(generators.anticorrelated(size, 6)), K, n=size)


def spread(plan: Plan) -> Iterator[Record]:
    for name, front in tables().items():
        for method in ("auto", "presgreed", "sphere", SPG1, SPG4):
            for seed in range(SEEDS):
                yield {
                    "table": name,
                    "method": method,
                    "seed": seed,
                    **_run(front, K, method, seed),
                }


def sweep(plan: Plan) -> Iterator[Record]:
    front = tables()["anticorrelated"]
    unsampled = {
        f"presgreed_{key}": value for key, value in _typical(front, K, "presgreed").items()
    }
    for lambda_ in (1.0, 1.01, 1.1, 1.5):
        for eps in (0.001, 0.01, 0.1, 0.3, 0.6):
            sampled = _typical(front, K, "stocpresgreed", (eps, lambda_))
            yield {"lambda": lambda_, "eps": eps, **sampled, **unsampled}


def ratios(plan: Plan) -> Iterator[Record]:
    for name, front in tables().items():
        for k in range(2, 7):
            theory = _theory(front, k, "presgreed")
            figures = {key: theory[key]["value"] for key in ("submodularity_ratio", "curvature")}
            counts = {key: theory[key] for key in ("subsets", "exhaustive")}
            yield {"table": name, "k": k, "method": "presgreed", **figures, **counts}


def upper_bounds(plan: Plan) -> Iterator[Record]:
    """As in the paper, a theorem's share of the optimum is drawn as the regret 1 - share."""
    for name, front in tables().items():
        for k in plan.ks:
            greedy = _theory(front, k, "presgreed")
            found = {
                "Theorem 1": 1 - greedy["theorem_1"]["value"],
                "Theorem 2": 1 - _theory(front, k, SPG4)["theorem_2"]["value"],
                "Sphere's bound": greedy["sphere_bound"],
                "HD-RRMS's bound": _theory(front, k, "hd_rrms")["hd_rrms_bound"],
                "presgreed": _run(front, k, "presgreed")["regret"],
            }
            for method, regret in found.items():
                if regret is not None:
                    yield {"table": name, "k": k, "method": method, "regret": regret}


def sphere_bound(plan: Plan) -> Iterator[Record]:
    for k in (10, 25, 50, 100):
        for width in range(2, 11):
            yield {"method": f"k = {k}", "d": width, "regret": bounds.sphere(width, k)}


def _all_methods(front: Front, k: int, **labels: object) -> Iterator[Record]:
    for method in METHODS:
        with suppress(KregretError):  # the method cannot run: k is too small, or its grid too large
            yield {**labels, "k": k, "method": method, **_typical(front, k, method)}


def _typical(
    front: Front, k: int, method: str, sampling: tuple[float, float] | None = None
) -> Record:
    """Sampling is averaged over the seeds. Any other method is repeated only to time it."""
    if sampling or method in SAMPLINGS:
        runs = [_run(front, k, method, seed, sampling) for seed in range(SEEDS)]
    else:
        runs = [_run(front, k, method)]
        repeats = min(SEEDS, int(SECONDS_OF_REPEATS / runs[0]["seconds"]))
        runs += [_run(front, k, method) for _ in range(repeats)]
    return {
        key: (median if key == "seconds" else mean)(run[key] for run in runs) for key in runs[0]
    }


def _run(
    front: Front, k: int, method: str, seed: int = 0, sampling: tuple[float, float] | None = None
) -> Record:
    """Time and LPs are the selection's alone, with `certify` off."""
    name, paper_sampling = _call(method)
    selection = front.select(k, name, sampling or paper_sampling, seed, certify=False)
    return {
        "regret": front.regret(selection.rows),
        "rows": len(selection.rows),
        "seconds": selection.seconds["select"],
        "lp_count": selection.details["lp_count"],
    }


def _theory(front: Front, k: int, method: str) -> Any:
    return front.select(k, *_call(method), theory=True).details["theory"]


def _call(method: str) -> tuple[str, tuple[float | None, float | None]]:
    return ("stocpresgreed", SAMPLINGS[method]) if method in SAMPLINGS else (method, (None, None))
