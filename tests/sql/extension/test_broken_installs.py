"""A package that is missing, damaged or of another version."""

import shutil
from contextlib import contextmanager

import psycopg
import pytest

from kregret_py.tools.cluster import throwaway_cluster
from kregret_py.tools.prefix import private_prefix
from kregret_py.version import VERSION
from tests.sql.helpers import refusal, rows, value

CALL = "SELECT count(*) FROM skyline_rows(ARRAY['{\"x\": 1}'::jsonb], '{x}')"


@pytest.fixture(scope="module")
def own_cluster(server):
    with private_prefix(server) as prefix, throwaway_cluster(prefix) as cluster:
        cluster.psql("CREATE EXTENSION kregret CASCADE")
        yield cluster


@pytest.fixture
def package(own_cluster):
    return own_cluster.server.pkglibdir / "kregret" / VERSION / "kregret_py"


@pytest.fixture
def session(own_cluster):
    with psycopg.connect(own_cluster.dsn(), autocommit=True) as connection:
        yield connection


@contextmanager
def moved_away(path):
    away = path.rename(path.with_suffix(".away"))
    yield
    if path.is_dir():
        shutil.rmtree(path)
    away.rename(path)


def faults(session):
    return dict(rows(session, "SELECT name, value FROM kregret_check() WHERE NOT ok"))


@pytest.mark.parametrize(("part", "cause"), [(".", "not there"), ("kernels/portable", "portable")])
def test_a_missing_part_gives_one_clear_error_until_it_is_back(session, package, part, cause):
    with moved_away((package / part).resolve()):
        error = refusal(session, CALL)
        assert (error.sqlstate, cause in error.message_primary) == ("55000", True)
        assert "kregret_check()" in error.message_hint
        assert faults(session) == {"package": error.message_primary}
    assert value(session, CALL) == 1
    assert faults(session) == {}


def test_a_package_of_another_version(session, package):
    with moved_away(package / "version.py"), moved_away(package / "__pycache__"):
        (package / "version.py").write_text('VERSION = "0.0.1"')
        error = refusal(session, CALL)
        assert faults(session) == {"package": error.message_primary}
    assert f"version {VERSION}, but its Python package is version 0.0.1" in error.message_primary
    assert error.message_hint.startswith("Install kregret again")
    assert value(session, CALL) == 1


def test_no_setting_moves_the_package_directory(session, package, tmp_path):
    session.execute(f"SET dynamic_library_path = '{tmp_path}:$libdir'")
    session.execute("SET ROLE pg_read_all_data")
    found = value(session, "SELECT value FROM kregret_check() WHERE name = 'package directory'")
    assert found == str(package.parent)


def test_check_reports_a_solver_that_cannot_load(session, package):
    with moved_away(package.parent / "highspy"):
        assert list(faults(session)) == ["highs"]


def test_another_function_may_have_imported_numpy_first(session, package):
    session.execute(f"""DO LANGUAGE plpython3u $$
import sys
sys.path.insert(0, {str(package.parent)!r})
import numpy
$$""")
    assert value(session, CALL) == 1
