PYTHON ?= python3
BIN := .venv/bin
LOCKED := --quiet --constraint requirements.lock
PIP := $(BIN)/python -m pip install --disable-pip-version-check $(LOCKED)
# uv is several times faster, but does not read pip's settings, such as an office's own index.
install = ($(PIP) uv && $(BIN)/uv pip install --python .venv --compile-bytecode $(LOCKED) $(1)) || $(PIP) $(1)

.PHONY: atlas test lint docs live lock

atlas: .venv/installed
	$(BIN)/windmap build --overwrite -o korea

test: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

docs: .venv/installed
	$(BIN)/python scripts/write_api.py

# The only target that asks the real data services. It needs the internet.
live: .venv/installed
	$(BIN)/python scripts/try_live_services.py

lock: .venv/installed-dev
	$(BIN)/uv pip compile --quiet pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate -o requirements.lock

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "windmap needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.lock | $(BIN)/python
	@echo "Installing windmap into .venv; this takes a minute or two."
	@$(call install,-e .)
	touch $@

.venv/installed-dev: pyproject.toml requirements.lock | $(BIN)/python
	@echo "Installing windmap and its test tools into .venv; this takes a minute or two."
	@$(call install,-e '.[dev]')
	touch $@ .venv/installed
