site_name: pyphrm
site_description: Vital signs from a phone's sensors
copyright: pyphrm is not a medical device.
site_dir: build/site
strict: true
use_directory_urls: false  # so that the pages also open as files
watch: [README.md, pyphrm]

nav:
  - Home: index.md
  - Measurements:
      - Heart rate from a face: heart-rate.md
      - Variability: hrv.md
      - Breathing: breathing.md
      - Everyone in a video: vitals.md
      - Fingertip: fingertip.md
      - Accelerometer: hand.md
      - Resting rate: resting.md
  - Input and output:
      - results.md
      - recording.md
      - tables.md
      - formats.md
      - limits.md
  - Tools:
      - live.md
      - browser.md
      - batch.md
      - evaluate.md
      - training.md
  - In your program:
      - platforms.md
      - embedding.md
      - performance.md
  - Reference:
      - reference/pyphrm.md
      - reference/pyphrm.resting.md
      - reference/pyphrm.evaluate.md
      - reference/pyphrm.kernels.md
      - reference/pyphrm.reference.md
      - C header: repository/csrc/include/pyphrm.h.md
  - Development:
      - architecture.md
      - contributing.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

exclude_docs: |
  site/*
  !site/*.css
extra_css: [site/manual.css]
hooks: [docs/site/links.py, docs/site/public_names.py]

theme:
  name: material
  font: false  # The site asks no other host for anything.
  icon: {logo: material/heart-pulse}
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: black}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: black}

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false  # The source is read, not imported, so it need not be built.
            extensions: [docs/site/docstrings.py]
            # One entry may describe several arguments. docstrings.py checks their names.
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true
