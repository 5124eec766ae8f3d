PYTHON ?= python3
PORT ?= 8000

SHELL := bash
.SHELLFLAGS := -o pipefail -c
BIN := .venv/bin
BIOME := npx --yes @biomejs/biome@2.3.11
TYPESCRIPT := typescript@5.9.3 openapi-typescript@7.13.0
WITH_TYPESCRIPT := npx --yes $(addprefix --package ,$(TYPESCRIPT))
INSTALLED := .venv/.installed
INSTALLED_DEV := .venv/.installed-dev
INSTALLED_BENCH := .venv/.installed-bench
CLIENT_TOOLS := .venv/client-tools
FIREFOX_TOOLS := .venv/firefox-tools
PYTEST := $(BIN)/pytest --numprocesses 4 --dist loadgroup --no-loadscope-reorder
TYPINGS := .venv/typings

.PHONY: run test test-long test-bounds test-lowest test-clients test-firefox lint bench bench-quick

# The service's first line says where it listens; the rest, where to look, follows the example.
run: $(INSTALLED)
	@$(BIN)/fabsched serve --port $(PORT) | { \
		read -r greeting || exit; \
		echo "$$greeting"; \
		url=$$(grep -o 'http://[^ ]*' <<< "$$greeting"); \
		$(BIN)/python examples/client.py examples/lithography.json --url "$$url"; \
		cat; }

# The sources and each kind's kernels are compiled first, so that no test process has to.
# Many tests wait for a server, so even two cores need four processes to stay busy.
test: $(INSTALLED_DEV)
	$(BIN)/python -m compileall -q app fabsched migrations worker
	printf 'examples/%s.json\n' lithography diffusion | xargs -P 2 -n 1 $(BIN)/fabsched solve > /dev/null
	$(BIN)/python -c 'import fabsched; fabsched.warm_up()'
	$(PYTEST)

# The tests of random cases, with five times as many.
test-long: $(INSTALLED_DEV)
	TEST_EFFORT=5 $(PYTEST) -m sweep

# The kernels' tests with every index checked. Such kernels have a cache folder of their own.
test-bounds: $(INSTALLED_DEV)
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest tests/bounds_checks.py $(shell find tests/fabsched -name test_search.py \
		-o -name test_screening.py -o -name test_outliers.py -o -name test_branch_and_price.py \
		-o -name test_job_shop.py -o -name test_capacity_bound.py)

# The service on the lowest versions that pyproject.toml allows, installed in a temporary folder.
test-lowest: $(INSTALLED_DEV)
	scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT \
	&& $(BIN)/pip install --quiet --disable-pip-version-check --target "$$scratch/tools" uv \
	&& $(BIN)/python -m venv --without-pip "$$scratch/venv" \
	&& "$$scratch/tools/bin/uv" pip install --python "$$scratch/venv" --resolution lowest-direct \
		--requirements pyproject.toml . \
	&& LOWEST_VENV="$$scratch/venv" $(BIN)/pytest tests/lowest_versions.py

# The tutorial in Java, TypeScript and Python, with clients generated from the OpenAPI document.
test-clients: $(INSTALLED_DEV) $(CLIENT_TOOLS)/.installed
	CLIENT_TOOLS=$(abspath $(CLIENT_TOOLS)) $(BIN)/pytest tests/clients/generated_clients.py

# The chart's tests in the system's Firefox.
test-firefox: $(INSTALLED_DEV) $(FIREFOX_TOOLS)/.installed
	TEST_BROWSER=firefox PYTHONPATH=$(FIREFOX_TOOLS) $(BIN)/pytest \
		tests/app/web/test_{gantt,chart_selection}.py

lint: $(INSTALLED_DEV) $(TYPINGS)/service.d.ts
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIOME) ci --error-on-warnings app/web/static
	$(WITH_TYPESCRIPT) tsc
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(INSTALLED_BENCH)
	$(BIN)/python -m benchmarks.comparison $(if $(filter-out 0,$(QUICK)),--quick) $(FLAGS)

bench-quick: QUICK = 1
bench-quick: bench

$(INSTALLED): pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	@touch $@

$(INSTALLED_DEV): pyproject.toml constraints.txt $(wildcard fabsched/__init__.py) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	@touch $(INSTALLED) $@

$(INSTALLED_BENCH): pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[bench]'
	@touch $(INSTALLED) $@

$(CLIENT_TOOLS)/.installed: Makefile | $(BIN)/pip
	$(BIN)/python -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check \
		openapi-generator-cli==7.26.0 openapi-python-client==0.29.1
	npm install --silent --no-save --prefix $(@D) \
		$(TYPESCRIPT) openapi-fetch@0.17.0 @types/node@20
	@touch $@

# The types that the page is checked against: the service's models, and BokehJS's own.
$(TYPINGS)/service.d.ts: $(INSTALLED_DEV) Makefile $(shell find app fabsched typings -name '*.py')
	mkdir -p $(@D)
	ln -sfn "$$($(BIN)/python -c 'from app.web.folders import BOKEH; print(BOKEH)')/lib" $(@D)/bokehjs
	$(BIN)/python typings/service_schemas.py > $(@D)/service.json
	$(WITH_TYPESCRIPT) openapi-typescript $(@D)/service.json --output $@ \
		--root-types --root-types-no-schema-prefix --default-non-nullable=false

# The pinned Playwright sends a command that Firefox 153 lacks.
$(FIREFOX_TOOLS)/.installed: | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --target $(@D) playwright==1.60.0
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("fabsched needs Python 3.11 or newer; name one with PYTHON=")'
	$(PYTHON) -m venv .venv
