# yaml-language-server: $schema=../schemas/flow.schema.json
name: Critical area and yield
description: From a layout to its yield. `yieldflow run` uses it when it is given layout files.

vars: # An empty one leaves the step's default.
  lef:
  def:
  gds:
  top:
  kit:
  layers:
  sizes:
  mechanisms:
  allow_unrouted:
  model:
  repeat:
  die_area:

kit: ${kit}

steps:
  - uses: read-design
    with: { lef: "${lef}", def: "${def}", gds: "${gds}", top: "${top}" }
  - uses: critical-area
    with: { layers: "${layers}", sizes: "${sizes}", mechanisms: "${mechanisms}", allow_unrouted: "${allow_unrouted}" }
  - uses: yield
    with: { model: "${model}", repeat: "${repeat}", die_area: "${die_area}" }
  - uses: report
