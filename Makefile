PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: setup run test check bench

setup: $(READY)

$(READY): pyproject.toml constraints.txt
	@echo "Setting up .venv" >&2
	@$(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check \
		--constraint constraints.txt --editable '.[dev]' >&2
	@touch $@

run: $(READY)
	@exec $(BIN)/tankmass demo

test: $(READY)
	$(BIN)/pytest --numprocesses 2 --dist worksteal

bench: $(READY)
	@PYTHONPATH=tests $(BIN)/python -m bench

check: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
