# Each target makes the virtual environment that it needs, under .venv/.
PYTHON ?= python3
ONE_THREAD = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
PYTEST = -m pytest -q -n auto

# Each of these runs the module of benchmarks/ that has its name, with underscores for hyphens.
BENCHMARKS = coverage false-alarms papers peers roc-band-coverage scale score-coverage

.PHONY: demo test test-processes sweep lint docs gallery examples bench effects clean $(BENCHMARKS)
.PRECIOUS: .venv/%/ready

demo: .venv/demo/ready
	@.venv/demo/bin/python examples/demo.py

test: .venv/test/ready
	$(ONE_THREAD) .venv/test/bin/python $(PYTEST) -m "not processes"

test-processes: .venv/test/ready
	$(ONE_THREAD) .venv/test/bin/python $(PYTEST) -m processes

sweep: .venv/sweep/ready
	$(ONE_THREAD) .venv/sweep/bin/python $(PYTEST) sweep

lint: .venv/lint/ready
	.venv/lint/bin/ruff check .
	.venv/lint/bin/ruff format --check .
	.venv/lint/bin/mypy
	.venv/lint/bin/lint-imports

docs: .venv/docs/ready
	.venv/docs/bin/mkdocs build --strict

gallery: .venv/test/ready
	.venv/test/bin/python -m tools.gallery

examples: .venv/test/ready
	@for script in examples/*.py; do \
		echo "== $$script"; MPLBACKEND=Agg .venv/test/bin/python $$script || exit 1; \
	done

bench: .venv/bench/ready
	@.venv/bench/bin/python -m benchmarks.speed $(ARGS)

effects: .venv/bench/ready
	@.venv/bench/bin/python -m benchmarks.effects $(ARGS)

$(BENCHMARKS): .venv/bench/ready
	@.venv/bench/bin/python -m benchmarks.$(subst -,_,$@) $(ARGS)

clean:
	rm -rf .venv build site *.egg-info

.venv/%/ready: pyproject.toml
	$(PYTHON) -m venv .venv/$*
	.venv/$*/bin/python -m pip install --quiet --editable ".[$*]"
	@touch $@
