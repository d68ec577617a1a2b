# The checks of .ci/run but for the tests, with the same tools: those in .venv.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: style
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: formatting
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types: [python]
      - id: mypy
        name: types
        entry: .venv/bin/mypy --strict lazyrecip
        language: system
        files: ^(lazyrecip/|pyproject\.toml$)
        pass_filenames: false
      - id: import-linter
        name: layers
        entry: .venv/bin/lint-imports
        language: system
        files: ^(lazyrecip/|pyproject\.toml$)
        pass_filenames: false
