"""Put the extension into a PostgreSQL installation, and take it out again."""

import compileall
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from py_compile import PycInvalidationMode

from kregret_py.tools.errors import ToolError
from kregret_py.tools.extension import CONTROL_FILE, SCRIPTS, assemble, find_sources
from kregret_py.tools.payload import payload
from kregret_py.tools.server import Server
from kregret_py.version import VERSION

ROOT = Path("/")


def install(server: Server, destdir: Path = ROOT) -> list[Path]:
    """Install this version, and return what was written. Other versions' packages stay."""
    package_dir = server.pkglibdir / "kregret" / VERSION
    files = payload(server)
    texts = assemble(find_sources())
    written = [under(destdir, package_dir)]
    extension_dir = under(destdir, server.sharedir / "extension")
    with owner_writes_all_read():
        extension_dir.mkdir(parents=True, exist_ok=True)
        with _replacing(written[0]) as staged:
            _copy_and_compile(files, staged, package_dir)
        for name, text in texts.items():
            written.append(extension_dir / name)
            with _replacing(written[-1]) as staged:
                staged.write_text(text, encoding="utf-8")
    return written


def uninstall(server: Server, destdir: Path = ROOT) -> list[Path]:
    """Remove every installed version, and return what was removed."""
    extension_dir = under(destdir, server.sharedir / "extension")
    removed = [*extension_dir.glob(CONTROL_FILE), *sorted(extension_dir.glob(SCRIPTS))]
    for path in removed:
        path.unlink()
    packages = under(destdir, server.pkglibdir / "kregret")
    if packages.exists():
        shutil.rmtree(packages)
        removed.append(packages)
    return removed


def under(root: Path, path: Path) -> Path:
    """The place of an absolute path in a tree that starts at root."""
    return root / path.relative_to(ROOT)


@contextmanager
def owner_writes_all_read() -> Iterator[None]:
    """Create files that the server's user can read but not change, whatever the umask."""
    previous = os.umask(0o022)
    try:
        yield
    finally:
        os.umask(previous)


@contextmanager
def _replacing(target: Path) -> Iterator[Path]:
    """Yield a path to fill, then rename it to target.

    The old files are unlinked, never rewritten: that would crash backends that have them mapped.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".kregret-", dir=target.parent) as scratch:
        new, old = Path(scratch, "new"), Path(scratch, "old")
        yield new
        try:
            if target.is_dir():
                target.rename(old)
            new.replace(target)
        finally:
            if old.exists() and not target.exists():
                old.rename(target)


def _copy_and_compile(files: dict[Path, Path], directory: Path, final_directory: Path) -> None:
    for relative, source in files.items():
        (directory / relative).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, directory / relative)
    # The bytecode stays valid when a packager changes the files' times, and loads soonest.
    if not compileall.compile_dir(
        directory,
        ddir=final_directory,
        quiet=1,
        optimize=0,
        invalidation_mode=PycInvalidationMode.UNCHECKED_HASH,
    ):
        raise ToolError("could not byte-compile the package.")
