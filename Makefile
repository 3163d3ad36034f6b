PYTHON ?= python3
VENV := $(CURDIR)/.venv
BIN := $(VENV)/bin
DEVELOP := VIRTUAL_ENV=$(VENV) $(BIN)/maturin develop --release --locked
RUN_PAGES = $(BIN)/python _site/run_pages.py tutorials/*.md concepts/fits.md

.PHONY: demo test lint doc site tutorials bench budget package

# The largest packages are fetched while Cargo compiles, and unpacked when it leaves a core idle.
demo: $(VENV)/.tools
	nice -n 19 $(BIN)/python -m pip install --quiet numpy scipy matplotlib & $(DEVELOP) --skip-install; \
		built=$$?; wait; exit $$built
	$(DEVELOP) --extras plot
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

# From a copy, so that running the pages changes no file that git tracks.
site: build-plot,sklearn,dask,xlsx,openmdao $(VENV)/.docs
	rm -rf build/source build/site
	mkdir -p build/source
	cp -R docs examples build/source
	cd build/source/docs && $(RUN_PAGES)
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/_site \
		--doctree-dir build/source/doctrees build/source/docs build/site

tutorials: build-plot $(VENV)/.docs
	cd docs && $(RUN_PAGES)

bench: build-plot,sklearn $(VENV)/.bench
	$(BIN)/python -m benches.speed $(ARGS)

budget:
	$(PYTHON) -m benches.budget

package: $(VENV)/.tools
	PATH="$(BIN):$$PATH" .ci/package

# The package, with the extras named after the hyphen.
build-%: $(VENV)/.tools
	$(DEVELOP) --extras $*

$(VENV)/.tools:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet "pip>=25.1" "maturin>=1.12,<2"
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.docs $(VENV)/.bench: $(VENV)/.%: pyproject.toml $(VENV)/.tools
	$(BIN)/python -m pip install --quiet --group $*
	touch $@
