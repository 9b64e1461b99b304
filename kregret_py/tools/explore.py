"""`kregret explore`: writes the explorer page for a table on any server."""

import sys
import warnings
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from kregret_py.base.errors import KregretError
from kregret_py.tools.errors import ToolError

PURPOSE = "write a page that shows a table's list, and why it is good"


def add_command(add_parser: Callable[..., ArgumentParser]) -> None:
    parser = add_parser("explore", help=PURPOSE, description=PURPOSE)
    parser.set_defaults(command=write_page)
    add = parser.add_argument
    add("url", metavar="URL", help="such as postgresql://user@host/database")
    add("table", metavar="TABLE", help="a table or view; the server needs no extension")
    add("--cols", nargs="+", required=True, help="the columns, as in 'price min, rating'")
    add("-k", type=int, help="the number of rows")
    add("--max-regret", type=float, help="or the regret to reach, such as 0.05")
    add("--label", help="the column that names a row")
    add("--method", help="as in SQL")
    add("--seed", type=int, default=0, help="as in SQL")
    add("--options", type=_options, default={}, metavar="JSON", help="as in SQL")
    add("-o", "--output", type=Path, default="explorer.html", help="by default explorer.html")


def write_page(
    url: str, table: str, cols: list[str], output: Path, options: dict[str, Any], **arguments: Any
) -> None:
    try:
        import psycopg

        from kregret_py import client
    except ImportError as error:
        raise ToolError(
            f"the explorer needs {error.name}. Run: pip install plotly 'psycopg[binary]'"
        ) from None
    if len(cols) == 1:
        cols = [entry.strip() for entry in cols[0].strip("{}").split(",")]
    if repeated := sorted(options.keys() & {"connection", "source", "cols", *arguments}):
        raise ToolError(f'"{repeated[0]}" is not an option. See kregret explore --help.')
    try:
        with warnings.catch_warnings(record=True) as notices:
            warnings.simplefilter("always", UserWarning)
            page = client.explore(url, table, cols, **arguments, **options)
    except KregretError as error:
        raise ToolError(f"{error}\n{error.hint or ''}".strip()) from None
    except psycopg.Error as error:
        raise ToolError(error.diag.message_primary or str(error).strip()) from None
    for notice in notices:
        print(f"kregret: {notice.message}", file=sys.stderr)
    page.save(output)
    print(f"Wrote {output}. Open it in a browser.")


def _options(text: str) -> dict[str, Any]:
    from kregret_py.request.json_input import parse_json

    with suppress(KregretError):
        if isinstance(options := parse_json(text), dict):
            return options
    raise ArgumentTypeError("""give a JSON object, such as '{"where": {"city": "Paris"}}'""")
