site_name: resample_sk
theme: readthedocs
nav:
  - Overview: index.md
  - standard-errors.md
  - bias.md
  - prediction-error.md
  - model-selection.md
  - schemes.md
  - diagnostics.md
  - pitfalls.md
  - performance.md
  - resuming.md
  - parallel.md
  - saving.md
  - validation.md
  - papers.md
  - coming-from.md
  - architecture.md
  - api.md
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
