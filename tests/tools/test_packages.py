"""The `kregret` command from a wheel and from git, away from the checkout: `make test-install`."""

import os
import shutil
import subprocess

import pytest

from kregret_py.tools.extension import find_sources
from kregret_py.tools.prefix import private_prefix
from tests.tools.helpers import assert_answers, own_pg_config


@pytest.mark.long
@pytest.mark.parametrize("way", ["wheel", "git"])
def test_install_and_demo(server, tmp_path, way):
    def run(*command, **variables):
        environment = os.environ | {name: str(value) for name, value in variables.items()}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    clone = tmp_path / "clone"
    run("git", "clone", "--quiet", find_sources(), clone)
    package = f"git+file://{clone}"
    if way == "wheel":
        run("make", "-C", clone, "wheel")
        (package,) = (clone / "dist").glob("kregret-*.whl")
    run(server.python.program, "-m", "venv", "kregret-env")
    run("kregret-env/bin/pip", "install", package)
    shutil.rmtree(clone)

    assert "Rajon Rondo" in run("kregret-env/bin/kregret", "demo")
    with private_prefix(server, extension=False) as prefix:
        run("kregret-env/bin/kregret", "install", PG_CONFIG=own_pg_config(prefix))
        shutil.rmtree(tmp_path / "kregret-env")
        assert_answers(prefix)
