# Each target sets up what it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
KERNEL_SOURCES := CMakeLists.txt $(wildcard cpp/*/*)

.PHONY: demo test lint sanitize benchmarks clean

demo: .venv/installed
	$(BIN)/routing-codes info 100-8-10
	$(BIN)/routing-codes distance 100-8-10
	$(BIN)/routing-codes simulate 100-8-10 -p 0.003
	mkdir -p demo
	$(BIN)/routing-codes report 100-8-10 -o demo/100-8-10.html

test: .venv/installed .venv/dev
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/installed .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The kernels' tests under the address and undefined-behaviour sanitizers (GCC on Linux), on a copy
# of the package. Python never frees all it holds, so leaks are not reported. -S keeps the editable
# install from taking the copy's place.
sanitize: .venv/installed .venv/dev
	$(BIN)/pip install -q --no-deps --upgrade --target build/sanitized . \
		-Ccmake.define.SANITIZE=ON -Cbuild-dir=build/sanitize
	PYTHONPATH=build/sanitized:$$($(BIN)/python -c "import site; print(site.getsitepackages()[0])") \
		LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0 $(BIN)/python -S -m pytest -q --capture=sys -m kernel tests

benchmarks: .venv/installed .venv/benchmarks
	for script in benchmarks/[a-z]*.py; do $(BIN)/python $$script || exit; done

clean:
	rm -rf .venv build demo

$(BIN)/python:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --upgrade pip

.venv/installed: pyproject.toml $(KERNEL_SOURCES) | $(BIN)/python
	$(BIN)/pip install -q -e . -Cbuild-dir=build/editable
	touch $@

# An extra's requirements, without compiling the kernels again.
.venv/dev .venv/benchmarks: .venv/%: pyproject.toml | $(BIN)/python
	$(BIN)/python -c "import tomllib; extras = tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']; print(*extras['$*'], sep='\n')" > $@.txt
	$(BIN)/pip install -q -r $@.txt
	touch $@
