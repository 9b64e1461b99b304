"""List the files that the server imports: this package and the distributions it needs."""

import fnmatch
import json
import re
import shlex
import sys
from collections.abc import Iterator
from importlib import metadata
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from kregret_py.tools.errors import ToolError
from kregret_py.tools.server import Server

PACKAGE = Path(__file__).resolve().parents[1]
RUNTIME_DISTRIBUTIONS = ("numpy", "highspy")
# Folders and files of the package that the server never imports.
CLIENT_ONLY = ("tools", "explorer", "__main__.py", "client.py", "frame*.py", "remote*")


def payload(server: Server) -> dict[Path, Path]:
    """Map each path within the private package directory to the file to copy there."""
    running = f"{sys.version_info.major}.{sys.version_info.minor}"
    if running != server.python.version:
        problem = f"this is Python {running}, but the server runs Python {server.python.version}"
        raise _wrong_environment(problem, server)
    files = {path.relative_to(PACKAGE.parent): path for path in _package_files()}
    for name in _with_requirements(RUNTIME_DISTRIBUTIONS):
        listed = metadata.files(name) if _is_installed(name) else None
        if not listed:
            raise _wrong_environment(f"pip has not installed {name} for {sys.executable}", server)
        for file in listed:
            # ".." leads out of site-packages, to console scripts.
            if {"..", "__pycache__", "tests"}.isdisjoint(file.parts):
                files[Path(file)] = Path(file.locate())
    return files


def _package_files() -> Iterator[Path]:
    for path in PACKAGE.rglob("*"):
        if any(fnmatch.filter(path.relative_to(PACKAGE).parts, name) for name in CLIENT_ONLY):
            continue
        if path.name.endswith((".py", *EXTENSION_SUFFIXES)):
            yield path


def _with_requirements(names: tuple[str, ...]) -> list[str]:
    """These distributions and what they require, extras aside."""
    found = list(names)
    for name in found:
        requirements = metadata.requires(name) if _is_installed(name) else None
        for requirement in requirements or ():
            required = re.split(r"[^\w.-]", requirement)[0].lower()
            # One that pip left out has a marker that does not apply here.
            if "extra" not in requirement and required not in found and _is_installed(required):
                found.append(required)
    return found


def _is_installed(name: str) -> bool:
    return any(metadata.distributions(name=name))


def _wrong_environment(problem: str, server: Server) -> ToolError:
    return ToolError(
        f"{problem}.\n"
        "Run kregret from an environment of the server's Python:\n"
        f"  {shlex.quote(str(server.python.program))} -m venv kregret-env\n"
        f"  kregret-env/bin/pip install {shlex.quote(_origin())}\n"
        "and repeat the command with kregret-env/bin/kregret."
    )


def _origin() -> str:
    """What pip can install this copy from again, for another Python."""
    if (PACKAGE.parent / "setup.py").is_file():
        return str(PACKAGE.parent)
    origin = json.loads(metadata.distribution("kregret").read_text("direct_url.json") or "{}")
    if vcs := origin.get("vcs_info"):
        return f"{vcs['vcs']}+{origin['url']}@{vcs['commit_id']}"
    is_source = "url" in origin and not origin["url"].endswith(".whl")
    return str(origin["url"]) if is_source else "PATH_OF_A_KREGRET_CHECKOUT"
