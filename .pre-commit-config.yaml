# The hooks use the ruff that `make lint` installs, so that both always agree.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/lint/bin/ruff check --fix
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/lint/bin/ruff format
        language: system
        types: [python]
