site_name: geomosq
site_description: Mosquito risk maps from climate data
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from elsewhere
hooks:
  - docs/hooks.py
extra_css:
  - extra.css
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions:
              - docs/as_imported.py
            docstring_style: numpy
            docstring_options:
              warn_missing_types: false
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  anchors: warn
nav:
  - Home: index.md
  - getting-started.md
  - gallery.md
  - Data:
      - world-climate.md
      - inputs.md
      - stations.md
      - download.md
  - Planning:
      - planning.md
      - report.md
  - Science:
      - models.md
      - method.md
      - models/simoy2015.md
      - models/yang2009.md
      - models/otero2006.md
      - models/li2022.md
      - models/aznar2015.md
      - models/lardeux2008.md
      - models/transmission.md
      - species.md
      - validation.md
  - Reference:
      - commands.md
      - api.md
      - api-models.md
      - performance.md
      - development.md
