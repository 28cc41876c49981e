PYTHON ?= python3
BIN := .venv/bin

export PREFECT_SERVER_ANALYTICS_ENABLED := false
export DO_NOT_TRACK := 1
export AWS_EC2_METADATA_DISABLED := true

.PHONY: install demo test lint docs bench lowest

install: .venv/installed

# uv is several times as fast as pip, but does not read pip's settings, so pip is there to fall back on.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --editable ".[dev]" \
		|| $(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

demo: install
	$(BIN)/lsmodel demo --overwrite

test: install
	$(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The oldest version of each library that pyproject.toml allows must run every stage, through Prefect.
LOWEST := .venv/lowest
lowest: install
	rm -rf $(LOWEST)
	$(BIN)/uv venv --quiet --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST)/bin/python --resolution lowest-direct ".[s3,dashboard]"
	cd $(LOWEST) && PREFECT_HOME=$$PWD/prefect bin/lsmodel demo --set simulation.paths=500 --set cluster.dashboard=true

docs: install
	$(BIN)/python -m storage.settings.template > docs/settings.md

bench: install
	$(BIN)/python -m pip install --quiet --editable ".[bench]"
	$(BIN)/python -m pip install --quiet --no-deps pystmomo
	$(BIN)/python -m benchmarks $(ONLY)
