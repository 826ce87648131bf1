site_name: meternet
site_dir: build/site
strict: true
use_directory_urls: false
exclude_docs: site_hooks.py
hooks: [docs/site_hooks.py]
extra_css: [site.css]

theme:
  name: material
  font: false # the pages load nothing from other hosts
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    - media: "(prefers-color-scheme)" # without this, the theme of the first visit would stay
      primary: teal
      toggle: { icon: material/brightness-auto, name: Switch to the light theme }
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: teal
      toggle: { icon: material/brightness-7, name: Switch to the dark theme }
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: teal
      toggle: { icon: material/brightness-4, name: Follow the system's theme }

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            preload_modules: [energy_data, meter_agent, protocol]
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            members_order: source
            docstring_section_style: list
            filters: ["!^_", "!^model_"]

nav:
  - Start:
      - index.md
      - tutorial.md
      - examples.md
      - glossary.md
  - Build a community:
      - scenarios.md
      - importing.md
      - data.md
      - prices.md
      - horizon.md
      - cars.md
      - feeder.md
  - Get results:
      - runs.md
      - studies.md
      - cluster.md
      - verify.md
      - results.md
  - Run it live:
      - compose.md
      - watching.md
      - wall-clock.md
      - live-house.md
      - feeds.md
      - home-assistant.md
      - validation.md
      - security.md
      - platforms.md
  - Program it:
      - python.md
      - notebook.md
      - own-tariff.md
      - api.md
      - protocol.md
  - How it works:
      - architecture.md
      - model.md
      - solver.md
      - faults.md
      - performance.md
  - Change it:
      - contributing.md
      - development.md
