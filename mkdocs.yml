site_name: resample_sk
theme: readthedocs
nav:
  - Getting started:
      - Overview: index.md
      - gallery.md
      - coming-from.md
      - glossary.md
  - Guides:
      - standard-errors.md
      - intervals.md
      - effects.md
      - forests.md
      - bias.md
      - diagnostics.md
      - prediction-error.md
      - classifiers.md
      - comparing-models.md
      - model-selection.md
      - schemes.md
      - your-model.md
      - pitfalls.md
      - parallel.md
      - resuming.md
      - saving.md
  - Reference:
      - api.md
      - formulas.md
  - Evidence:
      - validation.md
      - error-coverage.md
      - papers.md
      - performance.md
  - Contributing:
      - architecture.md
markdown_extensions:
  - pymdownx.snippets:
      check_paths: true
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
