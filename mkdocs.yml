site_name: tcqdb
site_description: Temporal k-core queries, answered exactly and kept in DuckDB.
strict: true
use_directory_urls: false # so that the built site also opens from a disk
exclude_docs: "*.py"

validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 2
            members_order: source
            filters: ["!^_"]
            inherited_members: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Guide:
      - index.md
      - guide/first-steps.md
      - guide/cores.md
      - guide/own-question.md
      - guide/study.md
      - guide/chance.md
      - guide/week.md
      - guide/lockstep.md
  - Reference:
      - reference/commands.md
      - reference/input.md
      - reference/queries.md
      - reference/measures.md
      - reference/sql.md
      - reference/table-functions.md
      - reference/analysis.md
      - reference/other-cores.md
      - reference/scan.md
      - reference/fans.md
      - reference/follow-up.md
      - reference/report.md
      - reference/outputs.md
      - reference/python.md
      - reference/api.md
      - reference/streams.md
      - reference/scale.md
  - Measurements:
      - reference/performance.md
      - reference/paper.md
      - reference/detection.md
  - More:
      - glossary.md
      - upgrading.md
      - architecture.md
