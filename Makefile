# PG_CONFIG names the server, DESTDIR stages an install, ARGS goes to pytest or a benchmark.
export PG_CONFIG DESTDIR

SUITE = trixie
VERSIONS = 14 16 18
PYTHON = build/venv/bin/python
# A worker takes whole files, so that each module's fixtures are made once. ARGS=-n0 runs in turn.
WORKERS = --numprocesses=logical --maxprocesses=4 --dist=loadfile
TYPED = $(wildcard kregret_py plpython bench scripts setup.py)

.PHONY: all demo psql wheel install uninstall bench paper lint clean
.PHONY: test test-install test-drivers test-debian test-docker sanitize soak
.PHONY: test-upgrade test-versions deb test-deb
.NOTPARALLEL:

all:
	@scripts/prepare

demo:
	@scripts/prepare demo explorer
	@exec $(PYTHON) -m kregret_py demo --page build/explorer.html

psql:
	@scripts/prepare demo
	@exec $(PYTHON) -m kregret_py psql

test:
	@scripts/prepare demo test $(if $(KREGRET_TEST_IMAGE),containers)
	PATH="$$PATH:/usr/sbin" exec $(PYTHON) -m pytest $(WORKERS) $(ARGS)

test-install:
	@scripts/prepare test
	exec $(PYTHON) -m pytest -m long tests/tools/test_packages.py $(ARGS)

test-drivers:
	@scripts/prepare demo test drivers
	exec $(PYTHON) -m pytest -m long tests/drivers $(ARGS)

test-upgrade:
	@scripts/prepare test
	exec $(PYTHON) -m pytest -m '' tests/sql/extension/test_upgrades.py $(ARGS)

test-versions:
	@scripts/system-packages versions
	@scripts/prepare demo test
	scripts/test-versions '$(VERSIONS)' $(ARGS)

test-debian:
	scripts/test-debian $(SUITE)

test-deb: deb
	scripts/test-deb

test-docker:
	scripts/test-docker

sanitize:
	@scripts/prepare test
	scripts/sanitize

soak:
	@scripts/prepare test
	exec $(PYTHON) -m pytest -m long -s tests/sql/link/test_soak.py tests/sql/link/test_interruptions.py \
		tests/sql/scan/test_differential.py tests/core/test_contract.py tests/core/test_degenerate.py

bench:
	@scripts/prepare demo explorer bench
	@OPENBLAS_NUM_THREADS=1 exec $(PYTHON) -m bench $(ARGS)

paper:
	@scripts/prepare bench
	@OPENBLAS_NUM_THREADS=1 exec $(PYTHON) -m bench.paper $(ARGS)

lint:
	@scripts/prepare test bench lint
	$(PYTHON) -m ruff check
	$(PYTHON) -m ruff format --check
	$(PYTHON) -m mypy $(TYPED)
	$(PYTHON) -c "from importlinter.cli import lint_imports_command as lint; lint()" --no-cache

wheel:
	@scripts/prepare
	$(PYTHON) -m pip wheel --quiet --no-deps --wheel-dir dist .

deb:
	@scripts/system-packages deb
	@scripts/prepare
	@scripts/deb/build dist

install:
	@. scripts/server.sh && require_server
	@scripts/prepare
	@exec $(PYTHON) -B -m kregret_py install

uninstall:
	@. scripts/server.sh && require_server && exec "$${python:-python3}" -B -m kregret_py uninstall

clean:
	rm -rf build dist *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find kregret_py -name '*.so' -delete
	find . -name __pycache__ -prune -exec rm -rf {} +
