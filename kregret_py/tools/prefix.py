"""A private mirror of a PostgreSQL installation, to install into without touching the real one.

PostgreSQL finds its directories relative to its executable, after following links. So that one
file is copied, and links stand in for the rest.
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from kregret_py.tools.cleanup import scratch_directory
from kregret_py.tools.installer import install, owner_writes_all_read, under
from kregret_py.tools.server import Server


@contextmanager
def private_prefix(server: Server, *, extension: bool = True) -> Iterator[Server]:
    """A mirror of server that holds this copy of the extension, or none at all."""
    with scratch_directory() as root:
        root.chmod(0o755)
        mirror = replace(
            server,
            bindir=under(root, server.bindir),
            sharedir=under(root, server.sharedir),
            pkglibdir=under(root, server.pkglibdir),
        )
        real_directories = {
            server.bindir,
            server.pkglibdir,
            server.sharedir,
            server.sharedir / "extension",
        }
        if (libraries := server.bindir.parent / "lib").is_dir():
            real_directories.add(libraries)  # where a relocatable build looks for its own
        with owner_writes_all_read():
            for directory in real_directories:
                under(root, directory).mkdir(parents=True, exist_ok=True)
            shutil.copyfile(server.bindir / "postgres", mirror.bindir / "postgres")
            (mirror.bindir / "postgres").chmod(0o755)
        for directory in real_directories:
            _link_entries(directory, under(root, directory))
        if extension:
            install(mirror)
        yield mirror


def _link_entries(source: Path, target: Path) -> None:
    for entry in source.iterdir():
        if not entry.name.startswith("kregret") and not (target / entry.name).exists():
            (target / entry.name).symlink_to(entry)
