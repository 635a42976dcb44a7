# A thin front for the `neurolna` command. Every target first sets up what is missing.

DESIGN ?= dbs
SHUTTLE ?= tinytapeout
PYTHON ?= python3
PDK_SOURCE ?= wheels
# Passed through the environment, so that the shell reads a path as one plain word.
export DESIGN SHUTTLE PYTHON PDK_SOURCE

NEUROLNA := .venv/bin/python -m neurolna.scripts
STAGE := sh scripts/stage.sh
STEPS := build layout drc lvs pex sim datasheet view corners montecarlo size

.PHONY: $(STEPS) tapeout export gallery setup tools pdk doctor test lint signoff soak bench manual clean
.DEFAULT_GOAL := build

$(STEPS): setup
	$(NEUROLNA) $@ "$$DESIGN" $(ARGS)

tapeout: setup
	$(NEUROLNA) tapeout "$$DESIGN" --shuttle "$$SHUTTLE" $(ARGS)

# Through a variable, since make would take the bare word for its own directive.
EXPORT := export
$(EXPORT): setup
	@sh scripts/install_tools.sh xschem
	$(NEUROLNA) export "$$DESIGN" $(ARGS)

gallery: setup
	$(NEUROLNA) gallery $(ARGS)

setup: .venv/ready

tools:
	@sh scripts/install_tools.sh

.venv/ready: requirements.txt pyproject.toml | tools
	@$(STAGE) "Making .venv" "$$PYTHON" -m venv .venv
	@$(STAGE) "Installing the Python packages; the log is build/setup.log" \
	  .venv/bin/python -m pip install --requirement requirements.txt
	@$(STAGE) "Installing neurolna" .venv/bin/python -m pip install --no-deps --editable .
	@touch $@

pdk: setup
	$(NEUROLNA) pdk --source "$$PDK_SOURCE" $(ARGS)

doctor: setup
	$(NEUROLNA) doctor

test: setup
	@sh scripts/install_tools.sh chromium xschem libngspice0-dev current-magic
	$(NEUROLNA) pdk
	.venv/bin/python -m pytest --numprocesses auto --dist loadgroup $(ARGS)

# mypy cannot follow setuptools' folder mapping, so it gets the package as a folder of links.
lint: setup
	.venv/bin/python -m ruff check .
	.venv/bin/python -m ruff format --check .
	mkdir -p .mypy_cache/links/neurolna
	for folder in pdk schematics cells layout verification sizing reports shuttles scripts designs host; do \
	  ln -sfn "../../../$$folder" .mypy_cache/links/neurolna/$$folder; done
	for folder in benchmarks manual; do ln -sfn "../../$$folder" .mypy_cache/links/$$folder; done
	cd .mypy_cache/links && ../../.venv/bin/python -m mypy --config-file ../../pyproject.toml \
	  -p neurolna -p benchmarks -p manual
	.venv/bin/lint-imports --no-cache

# The shipped designs' results stay in build/, and a second run finds them up to date.
signoff: setup
	@sh scripts/install_tools.sh xschem libngspice0-dev current-magic
	$(NEUROLNA) pdk
	.venv/bin/python -m pytest --numprocesses auto --dist loadgroup --verbose -m signoff $(ARGS)
	$(if $(ARGS),,.venv/bin/python -m manual --check)

soak: setup
	@sh scripts/install_tools.sh xschem libngspice0-dev
	$(NEUROLNA) pdk
	.venv/bin/python -m pytest --numprocesses auto --dist loadgroup --verbose -m soak $(ARGS)

manual: setup
	.venv/bin/python -m manual $(ARGS)

bench: setup
	.venv/bin/python -m benchmarks $(ARGS)

clean:
	rm -rf build
