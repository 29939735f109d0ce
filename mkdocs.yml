site_name: cubesat-acds
site_dir: out/site
use_directory_urls: false
strict: true
validation: { omitted_files: warn, unrecognized_links: warn, absolute_links: warn, anchors: warn }
not_in_nav: /repository/
hooks: [tools/site_hooks.py]
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer]
markdown_extensions:
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences:
      custom_fences:
        - { name: mermaid, class: mermaid, format: !!python/name:pymdownx.superfences.fence_code_format "" }
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }
nav:
  - README.md
  - tutorial.md
  - concepts.md
  - check/check.md
  - does-not-point.md
  - Describe: [describe/profiles.md, describe/orbits.md, describe/sizing.md]
  - Simulate: [simulate/simulator.md, simulate/campaigns.md, simulate/own-law.md, simulate/firmware.md]
  - Build:
      - build/c-core.md
      - build/hardware.md
      - build/bring-up.md
      - build/selftest.md
      - build/calibrate.md
      - build/tables.md
      - build/cage.md
  - Operate:
      - operate/operating.md
      - operate/console.md
      - operate/radio.md
      - operate/host.md
      - operate/faults.md
      - operate/state.md
      - operate/replay.md
  - Filters and laws:
      - algorithms/sensing.md
      - algorithms/body-filter.md
      - algorithms/detumble.md
      - algorithms/sun.md
      - algorithms/filter.md
      - algorithms/point.md
      - algorithms/position.md
      - algorithms/offset.md
      - algorithms/rods.md
      - algorithms/lpmt-cycle.md
      - algorithms/large-cores.md
      - algorithms/bias.md
      - algorithms/nadir.md
      - algorithms/compass.md
      - algorithms/spinup.md
      - algorithms/spin-axis.md
  - verification.md
  - Reference:
      - reference/parameters.md
      - reference/commands.md
      - reference/telemetry.md
      - reference/modes.md
      - Python: reference/python.md
      - C: reference/c.md
      - references.md
  - Develop: [develop/architecture.md, develop/extending.md]
