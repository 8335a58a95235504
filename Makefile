BIN := .venv/bin

# The tissue data are not shipped. The tests look for them here too.
TISSUE ?= $(or $(CMMC_R_TISSUE),$(wildcard ../shared/reference/tissue))

.PHONY: help setup demo test lint lint-python lint-r bench docs

help:
	@echo "make demo    test real data, and write cmmc-demo/"
	@echo "make test    linters, type checker and tests"
	@echo "make bench   speed, beside the plain R loop; TISSUE=DIR and DATA=DIR add real data"
	@echo "make docs    build the manual as a site, in build/docs/"
	@echo "make setup   install R, spatstat, GET and .venv (the others do this first)"

setup:
	@bash scripts/setup.sh

demo: setup
	$(BIN)/cmmc-r demo

lint: setup
	@$(MAKE) --no-print-directory -j 2 lint-python lint-r

lint-python:
	$(BIN)/python -m flake8
	$(BIN)/python -m black --check --quiet --diff .
	$(BIN)/python -m mypy

lint-r:
	Rscript scripts/lint.R

test: lint
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist loadfile

bench: setup
	$(BIN)/python benchmarks/speed.py $(if $(TISSUE),--tissue "$(TISSUE)") $(if $(DATA),--data "$(DATA)")

# Each build starts afresh, so that it checks every link. A warning is an error.
docs: setup
	@bash scripts/setup_docs.sh
	rm -rf build/docs
	$(BIN)/python -m sphinx -q -W --keep-going -b html -c docs/site . build/docs
	@echo "Open build/docs/index.html"
