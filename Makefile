PYTHON ?= python3
BIN := .venv/bin
NOTEBOOKS := $(wildcard book/*.ipynb book/*/*.ipynb)

# No progress bars in stored output; small matrices gain nothing from threads.
book test notebooks bench: export PP_CORE_PROGRESS = 0
export OPENBLAS_NUM_THREADS = 1
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book test lab notebooks bench clean

book: .venv/installed
	$(BIN)/jupyter-book build book --path-output . -W -n --keep-going --all

test: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -n 2 --dist loadscope --nbval --nbval-current-env book tests

lab: .venv/installed
	$(BIN)/jupyter lab book

notebooks: .venv/installed
	printf '%s\n' $(NOTEBOOKS) | xargs -P 2 -n 1 $(BIN)/jupyter nbconvert --to notebook --inplace \
		--execute --ExecutePreprocessor.record_timing=False \
		--ExecutePreprocessor.store_widget_state=False

bench: .venv/installed
	$(BIN)/pip install -q -c constraints.txt -e ".[bench]"
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf _build book/downloads

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -c constraints.txt -e ".[test]"
	touch $@
