site_name: afx
site_description: Experiments in detecting atrial fibrillation from ECG
strict: true
use_directory_urls: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false # Otherwise each page would load fonts from elsewhere.
  features: [navigation.sections, content.code.copy]
extra_css: [site.css]
plugins: [search]
markdown_extensions: [pymdownx.superfences, pymdownx.highlight, {toc: {permalink: true}}]
nav:
  - index.md
  - getting-started.md
  - Tutorials: [tutorials/thesis.md, tutorials/plugin.md, tutorials/network.md, tutorials/cohort.md]
  - Experiments:
      - python.md
      - datasets.md
      - labels.md
      - evaluation.md
      - metrics.md
      - sweeps.md
      - runs.md
      - paper.md
      - bench.md
      - explain.md
  - Your own methods: [stages.md, plugins.md, networks.md]
  - The detector: [detect.md, files.md, review.md, serving.md, model-card.md]
  - Reference:
      - glossary.md
      - methods.md
      - reference/users.md
      - reference/methods.md
      - reference/readers.md
      - results.md
      - performance.md
      - architecture.md
