import json
import subprocess
import sys

from kregret_py.tools.extension import find_sources

NOTING_TESTS = """
import json, pathlib, time, pytest

@pytest.mark.parametrize("number", range(4))
def test_it(number):
    began = time.monotonic()
    time.sleep(0.1)
    pathlib.Path(f"{__name__}-{number}.json").write_text(json.dumps([began, time.monotonic()]))
"""


def test_a_cancel_test_never_runs_beside_another(tmp_path):
    (tmp_path / "suite").mkdir()
    (tmp_path / "pytest.ini").write_text(f"[pytest]\npythonpath = {find_sources()}")
    for name in ("test_cancel", "test_other"):
        (tmp_path / "suite" / f"{name}.py").write_text(NOTING_TESTS)
    options = ["-p", "tests.turns", "-n2", "--dist=loadfile", f"--basetemp={tmp_path / 'run'}"]
    subprocess.run([sys.executable, "-m", "pytest", *options], cwd=tmp_path, check=True)

    spans = sorted(json.loads(path.read_text()) for path in tmp_path.glob("*.json"))
    moments = [moment for span in spans for moment in span]
    assert len(spans) == 8
    assert moments == sorted(moments)
