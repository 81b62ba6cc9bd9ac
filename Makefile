PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# What pip is given for PyTorch. Add the options that choose its CPU build, if it takes another.
TORCH ?= torch==2.13.0

# The oldest Python that we allow, if it is installed. The variable is for pyenv.
OLDEST_PYTHON ?= $(shell PYENV_VERSION=3.10 python3.10 -c 'import sys; print(sys.executable)' \
	2>/dev/null || echo $(PYTHON))
OLDEST ?= $(VENV)/oldest
UV_OPTIONS = --quiet --python $(OLDEST) --only-binary :all:
INSTALL_OLDEST = $(BIN)/uv pip install $(UV_OPTIONS) --constraints $(OLDEST)/versions.txt
# Between them, these use each dependency that `sgram demo` does not, and compile little.
OLDEST_TESTS := formats metrics/test_scoring.py metrics/test_pitfalls.py corpus/test_tokenizer.py \
	grammar/test_notation.py grammar/test_workbench.py cli/test_grammar.py cli/test_score.py \
	lm/test_fields.py lm/test_language_model.py translate/test_tuning.py test_saved_files.py \
	neural/test_without_the_extra.py \
	test_cluster.py::test_shards_stay_on_their_workers_and_only_results_travel

.PHONY: demo test test-oldest check

demo: $(VENV)/installed
	$(BIN)/sgram demo

test: $(VENV)/installed-dev
	$(BIN)/pytest

# The wheel must work with the lower bounds in pyproject.toml, away from the checkout, and
# without a C compiler. It is first run with no extras, as users install it.
test-oldest: $(VENV)/installed-dev
	$(BIN)/uv venv --quiet --clear --no-python-downloads --python $(OLDEST_PYTHON) $(OLDEST)
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir $(OLDEST) .
	$(BIN)/uv pip compile $(UV_OPTIONS) --resolution lowest-direct --extra cluster --extra parquet \
		pyproject.toml --output-file $(OLDEST)/versions.txt
	$(INSTALL_OLDEST) $(OLDEST)/sgram-*.whl
	cd $(OLDEST) && bin/python --version && bin/sgram demo
	cd $(OLDEST) && echo 'a b ||| b a' >pair && \
		echo '0-1 1-0' | bin/sgram reorder stats pair - --html page.html >/dev/null
	$(INSTALL_OLDEST) distributed hypothesis pandas pyarrow pytest
	cd $(OLDEST) && bin/pytest --quiet $(addprefix $(CURDIR)/tests/,$(OLDEST_TESTS))

check: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet $(TORCH)
	$(BIN)/pip install --quiet --editable '.[dev,neural]'
	touch $@ $(VENV)/installed
