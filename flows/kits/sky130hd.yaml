# yaml-language-server: $schema=../../schemas/kit.schema.json
name: sky130hd
description: SkyWater's 130 nm process with its high-density cells.

recognise:
  - cells: [sky130_*]
  - gds: [66/20, 67/20, 67/44, 68/20]

stack:
  source: The GDS layer table of the SkyWater SKY130 PDK, and for fill (datatype 28) Magic's technology file.
  layers:
    - { name: diff, kind: diffusion, gds: [65/20, 65/44], gate: poly }
    - { name: poly, kind: conductor, gds: [66/20, 66/28, 28/28] }
    - { name: licon, kind: cut, gds: 66/44 }
    - { name: li1, kind: conductor, gds: [67/20, 67/28, 56/28] }
    - { name: mcon, kind: cut, gds: 67/44 }
    - { name: met1, kind: conductor, gds: [68/20, 68/28, 36/28] }
    - { name: via, kind: cut, gds: 68/44 }
    - { name: met2, kind: conductor, gds: [69/20, 69/28, 41/28] }
    - { name: via2, kind: cut, gds: 69/44 }
    - { name: met3, kind: conductor, gds: [70/20, 70/28, 34/28] }
    - { name: via3, kind: cut, gds: 70/44 }
    - { name: met4, kind: conductor, gds: [71/20, 71/28, 51/28] }
    - { name: via4, kind: cut, gds: 71/44 }
    - { name: met5, kind: conductor, gds: [72/20, 72/28, 59/28] }
  outline: 235/4
  label_type: 5

defect_size:
  peak: { value: 0.07, assumed: "Half the width of the narrowest metal, 0.14 µm." }

wafer:
  diameter: { value: 200, source: "SkyWater runs the process on 200 mm wafers." }

wire: { resistance: 1.21, capacitance: 0.172, source: "What OpenROAD-flow-scripts takes for signal wires: met1." }
