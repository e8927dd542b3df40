PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-lowest test-uncompiled lint

demo: .venv/ready
	$(BIN)/retrench tree circuits/fred.rnet
	$(BIN)/retrench tree circuits/lockstep_alu.v --tle 'wrong(result) && !alarm' --max-order 2 --depth 2

# Many tests start a process, which would compile the sources afresh under PYTHONDONTWRITEBYTECODE.
test: .venv/ready
	$(BIN)/python -m compileall -q retrench
	$(BIN)/pytest -q -n 2 --dist loadfile

# With the lowest version of each dependency that pyproject.toml allows.
TESTS ?= tests
test-lowest: .venv-lowest/ready
	.venv-lowest/bin/pytest -q -n 2 --dist loadfile $(TESTS)

# As it is installed where there is no C compiler.
test-uncompiled: .venv/ready
	rm -rf build/uncompiled build/lib.* build/temp.*
	CC=false $(BIN)/pip install --quiet --no-deps --target build/uncompiled .
	PYTHONPATH=$(CURDIR)/build/uncompiled RETRENCH_KERNEL=python $(BIN)/pytest -q -n 2 tests/solvers tests/engines/test_shortcuts.py \
		tests/engines/test_campaign.py tests/engines/test_proofs.py::test_a_random_pair_that_may_have_a_flaw

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

KERNEL := setup.py $(wildcard retrench/solvers/kernel/*.py retrench/solvers/kernel/*.pxd)

.venv/ready: pyproject.toml $(KERNEL)
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

.venv-lowest/ready: pyproject.toml $(KERNEL)
	$(PYTHON) -m venv .venv-lowest
	sed -nE 's/^    "([A-Za-z0-9-]+)>=([^,;"]+).*/\1==\2/p' pyproject.toml > .venv-lowest/lowest.txt
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/lowest.txt --editable '.[dev]'
	touch $@
