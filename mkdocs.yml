site_name: Fishery ABM
site_dir: build/manual
use_directory_urls: false # so that the manual opens from disk
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            preload_modules: [fishery_abm, continuum]
            members: false
            show_if_no_docstring: true
            separate_signature: true
            show_signature_annotations: true
            show_attribute_values: false
            line_length: 80
            docstring_options:
              warn_missing_types: false
              warn_unknown_params: false

nav:
  - index.md
  - first-hour.md
  - How to:
      - app.md
      - your-own-sea.md
      - real-units.md
      - fleet-fit.md
      - fleet-fit-method.md
      - fitting.md
      - survey.md
      - assessment.md
      - sweeps.md
      - policies.md
      - comparison.md
      - long-runs.md
      - windows.md
      - python.md
      - extending.md
  - The models:
      - odd.md
      - fleet-model.md
      - boats.md
      - management.md
      - biology.md
      - continuum-models.md
      - numerics.md
  - Reference:
      - scenarios.md
      - keys.md
      - tables.md
      - effort-files.md
      - rasters.md
      - results.md
      - indicators.md
      - formats.md
      - api.md
  - Evidence and design:
      - validation.md
      - benchmarks.md
      - architecture.md
