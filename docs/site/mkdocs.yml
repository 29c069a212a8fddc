# `make docs` runs gather.py, and then builds build/site from this.
site_name: hdfts
docs_dir: ../../build/manual
site_dir: ../../build/site
use_directory_urls: false
strict: true
validation: { anchors: warn, omitted_files: warn, unrecognized_links: warn }

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

extra_css: [tables.css]

markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [../..]
          options:
            docstring_style: numpy
            docstring_options: { warnings: false }
            docstring_section_style: list
            inherited_members: true
            merge_init_into_class: true
            members_order: source
            separate_signature: true
            show_overloads: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Start: README.md
  - Forecast my regions:
      - vignettes/first-forecast.md
      - vignettes/your-own-data.md
      - docs/sources.md
      - docs/data-formats.md
      - docs/inputs-and-outputs.md
      - docs/smoothing.md
      - docs/model.md
      - docs/intervals.md
      - docs/plots.md
  - Price an annuity:
      - vignettes/annuity-pricing.md
      - docs/demography.md
  - Forecast other curves:
      - vignettes/daily-curves.md
      - vignettes/fertility.md
      - docs/curves.md
  - Compare models:
      - docs/evaluation.md
      - docs/other-models.md
      - docs/accuracy.md
      - docs/performance.md
  - Reproduce the paper:
      - vignettes/japanese-study.md
      - vignettes/simulation.md
      - docs/results.md
      - data/README.md
  - Build a variant:
      - vignettes/new-variant.md
      - docs/functional.md
      - docs/architecture.md
  - Work from R:
      - vignettes/working-from-r.md
      - docs/r.md
  - Reference:
      - docs/api.md
      - reference/hdfts.md
      - reference/models.md
      - reference/dynamics.md
      - reference/intervals.md
      - reference/plot.md
      - reference/datasets.md
