VENV := $(abspath ../.venv)
PYTHON ?= python3

.PHONY: test installs lint

test: $(VENV)/installed
	go build -C .. -o $(VENV)/bin/certverify ./cmd/certverify
	PATH="$(VENV)/bin:$$PATH" CERTVERIFY= OMP_NUM_THREADS=1 pytest

installs: $(VENV)/installed
	$(VENV)/bin/pytest -m install

lint: $(VENV)/installed
	$(VENV)/bin/ruff check --config pyproject.toml ..
	$(VENV)/bin/ruff format --config pyproject.toml --check --exclude '*.md' ..
	$(VENV)/bin/mypy

$(VENV)/installed: ../pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --editable '..[test]'
	touch $@
