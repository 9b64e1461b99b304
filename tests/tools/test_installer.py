"""`make install` and `make uninstall`, into a private copy of the server's directories."""

import shutil
import subprocess
from dataclasses import replace

import pytest

from kregret_py.tools.cleanup import scratch_directory
from kregret_py.tools.errors import ToolError
from kregret_py.tools.extension import find_sources
from kregret_py.tools.installer import install
from kregret_py.tools.prefix import private_prefix
from kregret_py.tools.server import Python
from kregret_py.version import VERSION
from tests.tools.helpers import assert_answers, own_pg_config


def make(*arguments):
    return subprocess.check_output(["make", "-s", "-C", find_sources(), *arguments], text=True)


def files(root):
    return {path for path in root.rglob("*") if not path.is_dir()}


def test_install_query_and_uninstall(server):
    with private_prefix(server, extension=False) as prefix:
        pg_config = own_pg_config(prefix)
        before = files(prefix.sharedir) | files(prefix.pkglibdir)
        make("install", f"PG_CONFIG={pg_config}")
        added = (files(prefix.sharedir) | files(prefix.pkglibdir)) - before
        assert all("kregret" in str(path.relative_to(prefix.bindir.parents[3])) for path in added)
        assert not any(path.stat().st_mode & 0o022 for path in added)
        assert (
            str(find_sources())
            not in (prefix.sharedir / f"extension/kregret--{VERSION}.sql").read_text()
        )
        assert_answers(prefix)
        make("uninstall", f"PG_CONFIG={pg_config}")
        assert files(prefix.sharedir) | files(prefix.pkglibdir) == before


def test_destdir_stages_what_works_once_it_is_copied_into_place(server):
    with private_prefix(server, extension=False) as prefix, scratch_directory() as staged:
        make("install", f"PG_CONFIG={own_pg_config(prefix)}", f"DESTDIR={staged}")
        assert not (prefix.pkglibdir / "kregret").exists()
        for directory in (prefix.sharedir, prefix.pkglibdir):
            shutil.copytree(staged / directory.relative_to("/"), directory, dirs_exist_ok=True)
        assert_answers(prefix)
        make("uninstall", f"PG_CONFIG={own_pg_config(prefix)}", f"DESTDIR={staged}")
        assert files(staged) == set()
        assert (prefix.pkglibdir / "kregret").exists()


def test_another_python_is_told_what_to_run(server, tmp_path):
    other = replace(server)
    vars(other)["python"] = Python("3.99", tmp_path / "python3.99")
    with pytest.raises(ToolError) as caught:
        install(other, tmp_path)
    assert f"{tmp_path}/python3.99 -m venv kregret-env" in str(caught.value)
    assert f"pip install {find_sources()}" in str(caught.value)
    assert files(tmp_path) == set()


def test_the_demo_shows_its_results_and_leaves_nothing_behind():
    with scratch_directory() as scratch:
        scratch.chmod(0o755)
        shown = make("demo", f"TMPDIR={scratch}")
        assert list(scratch.iterdir()) == []
    assert "at most 2.3% less" in " ".join(shown.split())
    assert "ORDER BY mpg LIMIT 5 |" in shown
    assert "Wrote build/explorer.html" in shown
    assert '"datsun 1200"' in (find_sources() / "build/explorer.html").read_text(encoding="utf-8")
