"""Draws each experiment's records."""

from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..charts import logarithmic, panels
from .experiments import METHODS, K, Record

COLOURS = (
    *("#d62728", "#7a0c0c", "#000000", "#1f77b4", "#17becf", "#7f7f7f"),
    *("#ff7f0e", "#2ca02c", "#9467bd", "#e377c2", "#8c564b", "#bcbd22"),
)
STYLES: dict[str, dict[str, Any]] = {
    method: {"color": colour, "marker": marker}
    for method, colour, marker in zip(METHODS, COLOURS, "*Do^v+xsP<>h", strict=True)
}
STYLE_LENDERS = {
    "Theorem 1": "auto",
    "Theorem 2": "hd_greedy",
    "Sphere's bound": "sphere",
    "HD-RRMS's bound": "hd_rrms",
}
STYLES |= {bound: STYLES[lender] | {"linestyle": "--"} for bound, lender in STYLE_LENDERS.items()}
LABELS = {
    "regret": "maximum regret ratio",
    "seconds": "seconds",
    "lp_count": "LPs solved",
    "submodularity_ratio": "submodularity ratio",
    "n": "rows",
    "d": "columns",
}


def by_k(records: list[Record]) -> Figure:
    return _per_table(records, "k", ("regret", "seconds"), "Regret and selection time by k")


def by_d(records: list[Record]) -> Figure:
    return _pair(records, "d", f"10,000 anti-correlated rows, k = {K}")


def by_n(records: list[Record]) -> Figure:
    return _pair(records, "n", f"6 anti-correlated columns, k = {K}")


def ratios(records: list[Record]) -> Figure:
    title = "Greedy ratio and curvature (a sampled ratio errs high)"
    figure = _per_table(records, "k", ("submodularity_ratio", "curvature"), title)
    for panel in figure.axes:
        panel.set_ylim(-0.05, 1.05)
    return figure


def upper_bounds(records: list[Record]) -> Figure:
    title = "Upper bounds beside the exact regret (the theorems' are optimistic estimates)"
    return _per_table(records, "k", ("regret",), title)


def sphere_bound(records: list[Record]) -> Figure:
    figure, (panel,) = panels(1, 1, (6, 4))
    _lines(panel, records, "d", "regret")
    return _finished(figure, "Sphere's upper bound")


def spread(records: list[Record]) -> Figure:
    tables = _distinct(records, "table")
    figure, axes = panels(len(tables), len(tables), (3.8, 4))
    for panel, table in zip(axes, tables, strict=True):
        for at, method in enumerate(methods := _distinct(records, "method")):
            runs = _having(records, table=table, method=method)
            across = [at + 0.5 * (run["seed"] / len(runs) - 0.5) for run in runs]
            panel.scatter(across, [run["regret"] for run in runs], s=16, **STYLES[method])
        panel.set_xticks(range(len(methods)), [m.split()[0] for m in methods], rotation=25)
        panel.set(title=table, ylabel=LABELS["regret"])
        panel.set_ylim(bottom=-0.005)
    figure.suptitle(f"Regret over 20 seeds, k = {K}")
    return figure


def sweep(records: list[Record]) -> Figure:
    figure, axes = panels(3, 3)
    named = [record | {"method": f"lambda = {record['lambda']}"} for record in records]
    for panel, measure in zip(axes, ("regret", "seconds", "lp_count"), strict=True):
        _lines(panel, named, "eps", measure, logs="x")
        panel.axhline(records[0][f"presgreed_{measure}"], color="k", ls="--", label="presgreed")
        panel.set_ylim(bottom=0)
    return _finished(figure, f"StocPresGreed on 10,000 × 6 anti-correlated rows, k = {K}")


def regret_against_time(records: list[Record]) -> Figure:
    figure, (panel,) = panels(1, 1, (7.5, 4.6))
    for record in _having(records, table="anticorrelated", k=K):
        place = (1000 * record["seconds"], record["regret"])
        panel.scatter(*place, s=70, **STYLES[record["method"]])
        name = record["method"].split()[0]
        side, shift = ("right", -8) if name == "impgreedy" else ("left", 8)
        panel.annotate(name, place, (shift, 0), textcoords="offset points", va="center", ha=side)
    logarithmic(panel, "x")
    panel.margins(0.2, 0.08)
    panel.set(xlabel="milliseconds to select", ylabel=LABELS["regret"])
    panel.set_title(f"10,000 × 6 anti-correlated rows, k = {K}: lower left is better")
    return figure


def _per_table(records: list[Record], across: str, measures: tuple[str, ...], title: str) -> Figure:
    tables = _distinct(records, "table")
    figure, axes = panels(len(tables) * len(measures), len(tables), (4, 3.8))
    for at, panel in enumerate(axes):
        table, measure = tables[at % len(tables)], measures[at // len(tables)]
        _lines(panel, _having(records, table=table), across, measure)
        panel.set_title(table)
    return _finished(figure, title)


def _pair(records: list[Record], across: str, title: str) -> Figure:
    figure, axes = panels(2, 2, (5.5, 5))
    for panel, measure in zip(axes, ("regret", "seconds"), strict=True):
        _lines(panel, records, across, measure)
    return _finished(figure, title)


def _lines(
    panel: Axes, records: list[Record], across: str, measure: str, logs: str | None = None
) -> None:
    for method in _distinct(records, "method"):
        points = [(record[across], record[measure]) for record in _having(records, method=method)]
        style = STYLES.get(method, {"marker": "o"})
        panel.plot(*zip(*points, strict=True), label=method, lw=1.2, ms=5, **style)
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    logarithmic(
        panel, "x" * (across == "n") + "y" * (measure == "seconds") if logs is None else logs
    )
    panel.set(xlabel=LABELS.get(across, across), ylabel=LABELS.get(measure, measure))


def _finished(figure: Figure, title: str) -> Figure:
    entries: dict[str, Any] = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(
        handles=list(entries.values()), loc="outside lower center", ncols=6, frameon=False
    )
    figure.suptitle(title)
    return figure


def _distinct(records: Iterable[Record], key: str) -> list[Any]:
    return list(dict.fromkeys(record[key] for record in records))


def _having(records: Iterable[Record], **values: object) -> list[Record]:
    return [record for record in records if values.items() <= record.items()]
