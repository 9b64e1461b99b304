"""Assemble the control file and the scripts that CREATE EXTENSION reads."""

import re
from importlib import metadata
from pathlib import Path

from kregret_py.tools.errors import ToolError
from kregret_py.version import VERSION

CONTROL_FILE = "kregret.control"
SCRIPTS = "kregret--*.sql"


def find_sources() -> Path:
    """The directory with the control file, sql/ and plpython/: a checkout's, or a wheel's."""
    checkout = Path(__file__).resolve().parents[2]
    if (checkout / CONTROL_FILE).is_file():
        return checkout
    for distribution in metadata.distributions(name="kregret"):
        for file in distribution.files or ():
            if file.name == CONTROL_FILE:
                return Path(file.locate()).resolve().parent
    raise ToolError(f"this copy of kregret lacks {CONTROL_FILE}. Install it again with pip.")


def assemble(sources: Path, version: str = VERSION) -> dict[str, str]:
    """The text of each file for the server's extension directory, by name, control file last."""
    definitions = "\n".join(map(_read, sorted((sources / "sql").glob("*.sql"))))
    scripts = {f"kregret--{version}.sql": definitions}
    replacements = re.sub(r"(?m)^CREATE FUNCTION", "CREATE OR REPLACE FUNCTION", definitions)
    for path in sorted((sources / "sql/upgrades").glob("from-*.sql")):
        name = f"kregret--{path.stem.removeprefix('from-')}--{version}.sql"
        scripts[name] = f"{_read(path)}\n{replacements}"
    files = {name: _expand(text, sources, version) for name, text in scripts.items()}
    files[CONTROL_FILE] = f"{_read(sources / CONTROL_FILE)}default_version = '{version}'\n"
    return files


def _expand(script: str, sources: Path, version: str) -> str:
    script = re.sub(
        r"(?m)^[ \t]*@include[ \t]+(\S+)[ \t]*$",
        lambda match: _read(sources / match[1]).removesuffix("\n"),
        script,
    )
    return script.replace("@VERSION@", version)


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
