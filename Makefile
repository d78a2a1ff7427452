PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
# Under a minute on two cores: every layer and most routes, without the long searches, the kills or the installs.
QUICK := $(wildcard \
	tests/api/test_compatibility.py tests/api/test_faults.py tests/files/test_times.py \
	tests/api/test_openapi.py tests/api/test_requests.py tests/jobs/test_stored_formats.py \
	tests/numerics/test_region.py tests/numerics/search/test_objective.py \
	$(patsubst %,tests/operations/test_%.py,compare criteria emissions export outlines predict \
		probability_samples revisits site tables))

.PHONY: serve test quick check bench openapi constraints

serve: .venv/.service
	@exec $(BIN)/fluxdesign serve $(ARGS)

test: .venv/.dev
	$(BIN)/pytest -q -n 2 --dist worksteal $(ARGS)

quick: .venv/.dev
	$(BIN)/pytest -q -n 2 --dist worksteal -k 'not schemathesis and not released_key' $(QUICK) $(ARGS)

check: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	npm --prefix tests/web install --silent --no-package-lock --no-audit --no-fund
	npm --prefix tests/web run --silent check

bench: .venv/.dev
	$(BIN)/python -m benchmarks $(ARGS)

openapi: .venv/.service
	$(BIN)/python -c 'import json, fluxdesign.api.app as a; print(json.dumps(a.create_app(a.Settings()).openapi(), indent=1, ensure_ascii=False))' > schemas/openapi.json

# Pins the newest versions that pyproject.toml allows.
constraints:
	rm -rf .venv
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.service: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv; the first time takes a minute or two."
	$(INSTALL) --editable .
	@touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	@touch $@ .venv/.service
