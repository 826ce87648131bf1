PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
INSTALLED_DEV := .venv/.installed-dev
WARM_UP := $(BIN)/python -c "import meternet.runner.launch, meternet.runner.solver_loading as s; s.load_solver(devices=True, kernels=True)"
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

# Not empty if ARGS names a scenario, or resumes a run that may not be the example's.
OTHER_RUN = $(filter %.toml --example%,$(ARGS))$(if $(filter --resume,$(ARGS)),$(OTHER_FOLDER))
OTHER_FOLDER = $(filter --out%,$(ARGS))$(if $(wildcard runs/paper-*),,none)

# Packages are installed uncompiled, so without a cache every process would compile them again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow test-stack lint docs bench schemas base-images clean

run: $(INSTALLED)  ## Run the example `paper`; pass flags with ARGS="--dashboard"
	$(BIN)/meternet run $(if $(OTHER_RUN),,--example paper) $(ARGS)

test: $(INSTALLED_DEV)  ## The quick tests
	$(WARM_UP)
	$(PYTEST) -m "not slow and not stack" $(ARGS)

test-slow: $(INSTALLED_DEV)  ## The other tests that need no Docker
	$(WARM_UP)
	$(PYTEST) -m "slow and not stack" $(ARGS)

test-stack: $(INSTALLED_DEV)  ## The tests that bring up the Compose stack
	$(BIN)/pytest -m stack $(ARGS)

lint: $(INSTALLED_DEV)  ## Style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(INSTALLED_DEV)  ## The manual, in build/site
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

bench: $(INSTALLED_DEV)  ## The benchmarks; name some with ARGS="solver turn"
	$(BIN)/pip install --quiet --no-compile --editable '.[bench]'
	$(BIN)/python -m benchmarks $(ARGS)

schemas: $(INSTALLED)  ## Write the messages' JSON Schemas again
	$(BIN)/python -m protocol.schemas docs/schemas

base-images:  ## Build stand-ins for the base images, where none can be pulled
	docker/base-images.sh

clean:
	rm -rf .venv build dist .mypy_cache .pytest_cache .ruff_cache .import_linter_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "meternet needs Python 3.11 or later; try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

$(INSTALLED): pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable .
	touch $@

$(INSTALLED_DEV): pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	touch $@ $(INSTALLED)
