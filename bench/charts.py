"""Charts, all in one style."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

Series: TypeAlias = Mapping[str, tuple[Sequence[float], Sequence[float]]]

PLAIN = FuncFormatter(lambda value, _: f"{value:,.10g}")


def panels(
    count: int, columns: int, size: tuple[float, float] = (4.6, 3.5)
) -> tuple[Figure, list[Axes]]:
    rows = -(-count // columns)
    figure = Figure((size[0] * columns, size[1] * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, at + 1) for at in range(count)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.25)
    return figure, axes


def logarithmic(panel: Axes, which: str) -> None:
    for name in which:
        panel.set(**{f"{name}scale": "log"})
        getattr(panel, f"{name}axis").set_major_formatter(PLAIN)


def save(figure: Figure, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100, metadata={"Software": None})
    print(f"\nDrew {path}", flush=True)


def growth(path: Path, series: Series) -> None:
    figure, (panel,) = panels(1, 1, (6.5, 4))
    for name, (rows, seconds) in series.items():
        panel.plot(rows, [1000 * time for time in seconds], "o-", label=name)
    logarithmic(panel, "xy")
    panel.set(xlabel="rows of 6 independent columns", ylabel="milliseconds, one core")
    panel.set_title("The whole call beside a plain scan")
    panel.legend(frameon=False)
    save(figure, path)
