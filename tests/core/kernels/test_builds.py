"""The portable kernels give the very same answers as those that this processor gets."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from kregret_py import kernels

PROGRAM = """
from kregret_py import generators, kernels, kregret, skyline
from kregret_py.methods import METHODS
print(kernels.BUILD)
for columns in (2, 3, 6, 11):
    values = generators.anticorrelated(5000, columns).round(2)
    print(skyline(values).tolist())
    for method in ("presgreed", "auto", "thorough", "greedy", "rms_hs"):
        effort = {"effort": 0.02} if "effort" in METHODS[method].options else {}
        result = kregret(values[:1500], 7, method=method, **effort)
        print(result.indices.tolist(), result.regrets.tolist(), result.lower_bound)
"""


def run(build):
    environment = os.environ | {"KREGRET_KERNELS": build}
    return subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment).splitlines()


def test_both_builds_agree_to_the_last_bit():
    portable, own = run("portable"), run(kernels.BUILD)
    assert (portable[0], own[0]) == (b"portable", kernels.BUILD.encode())
    assert portable[1:] == own[1:]


def test_an_uncompiled_clone_says_so(tmp_path):
    package = Path(kernels.__file__).parents[1]
    shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("*.so"))
    command = [sys.executable, "-c", "from kregret_py import kregret"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert "no kernels compiled for this Python" in done.stderr
