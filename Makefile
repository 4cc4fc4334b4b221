PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
PYTEST := OMP_NUM_THREADS=1 MALLOC_MMAP_THRESHOLD_=33554432 MALLOC_TRIM_THRESHOLD_=268435456 \
  $(BIN)/python -P -m pytest -n 3 --dist worksteal
TORCH := $(shell grep '^torch==' requirements.txt)
# On Linux the default torch is a CUDA build of several gigabytes.
CPU_INDEX := $(if $(filter Linux,$(shell uname)),--index-url https://download.pytorch.org/whl/cpu)
AS_ROOT := $(if $(filter 0,$(shell id -u)),,sudo)

.PHONY: run test test-all test-lowest lint check-wheel browser shipped-run shipped-records regime-network

run: .venv/installed
	$(BIN)/cyclescope serve $(ARGS)

test: .venv/installed-dev browser
	$(PYTEST) -m "not slow" $(ARGS)

# With the long flows in the browser, the real processes and the longer trainings.
test-all: .venv/installed-dev browser
	$(PYTEST) $(ARGS)

# The same tests, with the lowest versions that we declare laid over the pinned ones.
test-lowest: .venv/lowest browser
	PYTHONPATH=$(CURDIR)/.venv/lowest PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(PYTEST) -p xdist $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright app model data plots
	$(BIN)/lint-imports --no-cache --no-logo

check-wheel: .venv/installed-dev
	$(BIN)/python .ci/check_wheel.py

# What the package ships ready made. The run holds the regime network, so it is rebuilt after that too.
shipped-run: .venv/installed
	$(BIN)/python -P -m cyclescope.app.store.shipped

# DATA holds the vintages that docs/accuracy.md names, and the folder peers.
shipped-records: export CYCLESCOPE_HOME := $(CURDIR)/.venv/records
shipped-records: .venv/installed
	rm -rf $(CYCLESCOPE_HOME)
	$(BIN)/cyclescope backtest $(patsubst %,--vintages $(DATA)/%.csv.gz,vintages-early vintages-sectors gdp_vintages gdp_parts_vintages) > /dev/null
	$(BIN)/cyclescope backtest --table nowcast $(patsubst %,--vintages $(DATA)/%.csv.gz,vintages-weekly gdp_vintages-weekly vintages-wide gdp_vintages gdp_parts_vintages) > /dev/null
	cp $(CYCLESCOPE_HOME)/backtests/*.json app/store/shipped_backtest.json
	cp $(CYCLESCOPE_HOME)/backtests/*.zip app/store/shipped_backtest.zip
	cp $(CYCLESCOPE_HOME)/nowcast-backtests/*.json app/store/shipped_nowcasts.json
	$(BIN)/python benchmarks/peers.py $(DATA)/peers -o app/store/shipped_peers.json

regime-network: .venv/installed
	$(BIN)/cyclescope pretrain --output model/regimes/regimes.safetensors
	$(MAKE) shipped-run

.venv/installed: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Cyclescope needs Python 3.11 or newer. Try: make PYTHON=python3.11 ...")'
	@$(PYTHON) -c 'import platform, sys; (sys.platform, platform.machine()) != ("darwin", "x86_64") or sys.exit("PyTorch has had no build for Intel Macs since version 2.2, which is too old. Use the Docker image, or on Apple silicon an arm64 Python.")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) install --no-index --no-deps $(TORCH) 2>/dev/null || $(PIP) install $(TORCH) $(CPU_INDEX)
	$(PIP) install --constraint requirements.txt --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(PIP) install --constraint requirements.txt --editable ".[dev]"
	touch $@

.venv/lowest: .venv/installed-dev
	rm -rf $@
	$(BIN)/python .ci/lowest.py > $@.txt
	$(PIP) install --no-compile --no-warn-conflicts --target $@ --requirement $@.txt

# Debian has Chromium and nginx as packages. Elsewhere Playwright fetches a browser, and the nginx test is
# skipped unless nginx is installed.
browser: .venv/installed-dev
	@if grep -qs '^ID=debian' /etc/os-release; then \
	  command -v chromium >/dev/null && test -x /usr/sbin/nginx || { \
	    $(AS_ROOT) apt-get update -qq && $(AS_ROOT) apt-get install -y -qq --no-install-recommends chromium fonts-dejavu-core nginx-light; }; \
	elif ! command -v chromium >/dev/null && ! command -v google-chrome >/dev/null; then \
	  $(BIN)/playwright install --with-deps chromium; \
	fi
