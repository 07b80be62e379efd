# `make demo` and `make test` do all their own set-up. They need only Python 3.11 or later.
PYTHON ?= python3
UV := $(or $(shell command -v uv 2>/dev/null),.uv/bin/uv)
RUN := $(UV) run --frozen

.PHONY: demo test test-all installed kernel lint bench bench-site

demo: $(UV)
	$(RUN) --no-dev runwayseq demo $(if $(PORT),--port $(PORT))

# The slow tests spend much of their time waiting, so more of them than there are cores can run at once.
test: CHOSEN = -n auto --maxprocesses 4 -m "not slow"
test-all: CHOSEN = -n 4
test test-all: kernel
	$(RUN) pytest --dist worksteal $(CHOSEN) $(ARGS)

installed: $(UV)
	$(UV) sync --frozen --inexact

kernel: $(UV)
	$(RUN) python -c "import solver; solver.prepare()"

lint: export RUNWAYSEQ_DATA_DIR = .venv/lint-data
lint: $(UV)
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports --no-cache

bench: $(UV)
	$(RUN) --group bench python -m benchmarks.solver_speed $(ARGS)

bench-site: $(UV)
	$(RUN) python -m benchmarks.site_load $(ARGS)

# uv comes from PyPI, into the project. Some Pythons have venv but no pip, and some pip but no venv.
.uv/bin/uv:
	$(PYTHON) -m pip install --quiet --disable-pip-version-check --target .uv uv || \
	{ $(PYTHON) -m venv --clear .uv && .uv/bin/pip install --quiet --disable-pip-version-check uv; }
