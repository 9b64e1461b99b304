"""Assemble the control file and the scripts that CREATE EXTENSION reads."""

import os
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


def assemble(sources: Path, package_dir: Path) -> dict[str, str]:
    """The text of each file for the server's extension directory, by name, control file last."""
    parts = sorted((sources / "sql").glob("*.sql"))
    scripts = {f"kregret--{VERSION}.sql": "\n".join(map(_read, parts))}
    scripts |= {path.name: _read(path) for path in sorted((sources / "sql/upgrades").glob(SCRIPTS))}
    files = {name: _expand(script, sources, package_dir) for name, script in scripts.items()}
    files[CONTROL_FILE] = f"{_read(sources / CONTROL_FILE)}default_version = '{VERSION}'\n"
    return files


def python_literal(path: Path) -> str:
    """A literal that names path in any locale, and that can end no SQL quote around it."""
    text = os.fsencode(path).decode("ascii", "surrogateescape")
    return '"' + re.sub(r"[^A-Za-z0-9/._-]", lambda match: f"\\u{ord(match[0]):04x}", text) + '"'


def _expand(script: str, sources: Path, package_dir: Path) -> str:
    script = re.sub(
        r"(?m)^[ \t]*@include[ \t]+(\S+)[ \t]*$",
        lambda match: _read(sources / match[1]).removesuffix("\n"),
        script,
    )
    script = script.replace("@VERSION@", VERSION)
    return script.replace('"@PACKAGE_DIR@"', python_literal(package_dir))


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
