# Each target makes the virtual environment that it needs, under .venv/.
PYTHON ?= python3
ONE_THREAD = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: demo test lint docs examples bench scale papers coverage clean
.PRECIOUS: .venv/%/ready

demo: .venv/demo/ready
	@.venv/demo/bin/python examples/demo.py

test: .venv/test/ready
	$(ONE_THREAD) .venv/test/bin/python -m pytest -q -n auto

lint: .venv/lint/ready
	.venv/lint/bin/ruff check .
	.venv/lint/bin/ruff format --check .
	.venv/lint/bin/mypy
	.venv/lint/bin/lint-imports

docs: .venv/docs/ready
	.venv/docs/bin/mkdocs build --strict

examples: .venv/test/ready
	@for script in examples/*.py; do echo "== $$script"; .venv/test/bin/python $$script || exit 1; done

bench: .venv/bench/ready
	@.venv/bench/bin/python -m benchmarks.speed $(ARGS)

scale: .venv/bench/ready
	@.venv/bench/bin/python -m benchmarks.scale $(ARGS)

papers: .venv/bench/ready
	@.venv/bench/bin/python -m benchmarks.papers $(ARGS)

coverage: .venv/bench/ready
	@.venv/bench/bin/python -m benchmarks.coverage $(ARGS)

clean:
	rm -rf .venv build site *.egg-info

.venv/%/ready: pyproject.toml
	$(PYTHON) -m venv .venv/$*
	.venv/$*/bin/python -m pip install --quiet --editable ".$(if $(filter demo,$*),,[$*])"
	@touch $@
