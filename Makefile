PYTHON ?= python3
VENV := $(CURDIR)/.venv
BIN := $(VENV)/bin

.PHONY: demo test lint doc bench budget package

demo: build-plot
	$(BIN)/chaosfit run examples/wing --verify --report --output-directory outputs --force

test: build-plot,sklearn,dask,xlsx,openmdao $(VENV)/.test
	PYO3_PYTHON=$(BIN)/python cargo test --release --locked --workspace
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: build-plot,sklearn,dask,xlsx,openmdao $(VENV)/.lint
	cargo fmt --all --check
	PYO3_PYTHON=$(BIN)/python cargo clippy --locked --workspace --all-targets -- -D warnings
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest chaosfit._core

doc:
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps

bench: build-plot,sklearn $(VENV)/.bench
	$(BIN)/python -m benches.speed $(ARGS)

budget:
	$(PYTHON) -m benches.budget

package: $(VENV)/.tools
	PATH="$(BIN):$$PATH" .ci/package

# The package, with the extras named after the hyphen.
build-%: $(VENV)/.tools
	VIRTUAL_ENV=$(VENV) $(BIN)/maturin develop --release --locked --extras $*

$(VENV)/.tools:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet "pip>=25.1" "maturin>=1.12,<2"
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: pyproject.toml $(VENV)/.tools
	$(BIN)/python -m pip install --quiet --group $*
	touch $@
