# Each target sets up what it needs in its own virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/pip --disable-pip-version-check install --quiet
SOURCES := pyproject.toml CMakeLists.txt $(shell find src -type f -not -name '*.pyc')
# Each environment keeps its own build folder, so that only what has changed is compiled again.
BUILD_TYPE := $(if $(DEBUG),Debug,Release)
INSTALL := $(PIP) --no-build-isolation -C build-dir=$(VENV)/build/$(BUILD_TYPE) -C cmake.build-type=$(BUILD_TYPE)
ifdef EDITABLE
INSTALL += -C install.strip=false --editable
SOURCES := $(filter-out src/condpwm_fast/%,$(SOURCES))
endif
CONDPWM_CHR2R ?= $(wildcard $(CURDIR)/build/chr2R.fa)
CONDPWM_CHR20 ?= $(wildcard $(CURDIR)/build/chr20.fa)
export CONDPWM_CHR2R CONDPWM_CHR20
RELEASE := 125fe5b

.PHONY: demo test dev lint docs bench sanitize check-dist test-clients test-lowest test-emulated clean

demo: $(VENV)/$(BUILD_TYPE)
	$(BIN)/condpwm scan examples/twist.fa

test: $(VENV)/with-test
	$(BIN)/pytest -n auto --maxprocesses 4 $(ARGS)

dev:
	@$(MAKE) --no-print-directory VENV=.venv-dev EDITABLE=1 .venv-dev/with-test .venv-dev/with-lint

lint: $(VENV)/with-test $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict src/condpwm_fast
	$(BIN)/stubtest --concise --ignore-missing-stub --mypy-config-file pyproject.toml condpwm_fast._scan

docs: $(VENV)/with-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . build/site

bench: $(or $(CONDPWM_CHR2R),build/chr2R.fa) $(or $(CONDPWM_CHR20),build/chr20.fa) build/release/bin/condpwm $(VENV)/with-bench
	CONDPWM_CHR2R=$(abspath $<) CONDPWM_CHR20=$(abspath $(word 2,$^)) CONDPWM_RELEASE=$(abspath $(word 3,$^)) \
		$(BIN)/pytest bench --benchmark-quiet $(ARGS)
	$(BIN)/python bench/chart.py build/bench.json build

sanitize: $(VENV)/with-test
	tools/sanitize.sh $(BIN)/python $(ARGS)

check-dist:
	tools/check-dist.sh $(PYTHON)

test-clients: $(or $(CONDPWM_CHR20),build/chr20.fa)
	CONDPWM_CHR20=$(abspath $<) tools/test-clients.sh $(PYTHON)

test-lowest:
	tools/test-lowest.sh $(PYTHON)

test-emulated: $(VENV)/with-test
	tools/test-emulated.sh $(BIN)/python

clean:
	rm -rf $(VENV) .venv-dev build dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/build-tools: pyproject.toml | $(BIN)/python
	$(BIN)/python tools/requirements.py --build > $@.txt
	$(PIP) -r $@.txt
	touch $@

$(VENV)/$(BUILD_TYPE): $(SOURCES) $(VENV)/build-tools
	rm -f $(VENV)/Debug $(VENV)/Release
	PATH="$(abspath $(BIN)):$$PATH" $(INSTALL) .
	touch $@

# An extra's packages, without building ours again.
$(VENV)/with-%: pyproject.toml | $(VENV)/$(BUILD_TYPE)
	$(BIN)/python tools/requirements.py $* > $@.txt
	$(PIP) -r $@.txt
	touch $@

build/chr2R.fa build/chr20.fa:
	tools/fetch-chromosome.sh $@

# The last release, as a peer.
build/release/bin/condpwm:
	$(PYTHON) -m venv build/release
	git archive --prefix source/ $(RELEASE) | tar -x -C build/release
	build/release/bin/pip --disable-pip-version-check install --quiet 'build/release/source[jaspar]'
