site_name: geomosq
site_description: Mosquito risk maps from temperature data
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from elsewhere
hooks:
  - docs/hooks.py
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
      - models/li2022.md
      - models/aznar2015.md
      - models/lardeux2008.md
      - models/transmission.md
      - species.md
      - validation.md
  - Reference:
      - commands.md
      - api.md
      - performance.md
      - development.md
