"""The code blocks of the documentation."""

import re

from kregret_py.tools.extension import find_sources

ROOT = find_sources()
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n(?:\n```text\n(.*?)^```$)?", re.MULTILINE | re.DOTALL)


def blocks(page, language):
    """Each block's code, and the output that is shown after it, if any."""
    found = _BLOCK.findall((ROOT / page).read_text(encoding="utf-8"))
    return [(code, output) for kind, code, output in found if kind == language]


def psql_blocks(page):
    """A block that begins with a comment says where it is to be run, and has a test of its own."""
    return [(code, output) for code, output in blocks(page, "sql") if not code.startswith("--")]
