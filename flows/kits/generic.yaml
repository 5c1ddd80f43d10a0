# yaml-language-server: $schema=../../schemas/kit.schema.json
# Every kit extends this one, and a design in an unknown process uses it as it is.
name: generic
description: Round figures for a mature logic process. The layers come from the LEF.

defect_size:
  peak: { value: 0.05, assumed: "Half of a 0.1 µm line: the size law has its peak below the smallest feature." }

defect_density:
  assumed: >-
    Foundries publish no densities for the open processes. These round figures make extra material twice as common as
    missing material. Yield loss is in proportion to them.
  short: 0.5
  open: 0.25
  via_block: 0.5

cut_failure:
  rate: { value: 1.0e-9, assumed: "One cut in a billion, the order that a chip of a hundred million vias needs." }

clustering: { value: 2, assumed: "Moderate clustering." }

wafer:
  assumed: A common wafer size, edge exclusion and scribe lane.
  diameter: 300
  edge_exclusion: 3
  scribe: 0.08

wire:
  assumed: A minimum-width wire on a lower metal of a 65 nm-class process.
  resistance: 1.8
  capacitance: 0.18
