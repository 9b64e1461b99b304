"""Puts the figures, the scripts and the drawing library into one HTML file."""

from importlib import resources
from os import PathLike
from pathlib import Path
from string import Template

from kregret_py.base.errors import KregretError

NOTEBOOK_HEIGHT = 900


class Page:
    """An explorer page. A notebook shows it inline."""

    def __init__(self, figures: str) -> None:
        self.html = Template(_own("page.html")).substitute(
            style=_own("page.css"),
            # With no "<" in this JSON, no text of the user's can end the element that holds it.
            figures=figures.replace("<", "\\u003c"),
            library=_library(),
            script=_own("charts.js") + _own("page.js"),
        )

    def save(self, path: str | PathLike[str]) -> None:
        Path(path).write_text(self.html, encoding="utf-8", errors="replace")

    def _repr_html_(self) -> str:
        source = self.html.replace("&", "&amp;").replace('"', "&quot;")
        return (
            f'<iframe title="kregret explorer" sandbox="allow-scripts" srcdoc="{source}" '
            f'style="width: 100%; height: {NOTEBOOK_HEIGHT}px; border: 0"></iframe>'
        )


def _own(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _library() -> str:
    try:
        from plotly.offline import get_plotlyjs
    except ImportError:
        raise KregretError(
            "the explorer draws with plotly, which is not installed", "Run: pip install plotly"
        ) from None
    return str(get_plotlyjs())
