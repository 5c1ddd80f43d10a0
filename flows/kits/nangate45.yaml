# yaml-language-server: $schema=../../schemas/kit.schema.json
name: nangate45
description: The Nangate Open Cell Library on FreePDK45, a predictive 45 nm process.

recognise:
  - site: FreePDK45_38x28_10R_NP_162NW_34O
  # Many processes use these low layer numbers, so the cells must be Nangate's too.
  - { cells: [FILLCELL_X*, INV_X1, NAND2_X1, DFF_X1], gds: [11/0] }

stack:
  source: The layer table of FreePDK45, as OpenROAD-flow-scripts uses it.
  layers:
    - { name: active, kind: diffusion, gds: 1/0, gate: poly }
    - { name: poly, kind: conductor, gds: 9/0 }
    - { name: contact, kind: cut, gds: 10/0 }
    - { name: metal1, kind: conductor, gds: 11/0 }
    - { name: via1, kind: cut, gds: 12/0 }
    - { name: metal2, kind: conductor, gds: 13/0 }
    - { name: via2, kind: cut, gds: 14/0 }
    - { name: metal3, kind: conductor, gds: 15/0 }
    - { name: via3, kind: cut, gds: 16/0 }
    - { name: metal4, kind: conductor, gds: 17/0 }
    - { name: via4, kind: cut, gds: 18/0 }
    - { name: metal5, kind: conductor, gds: 19/0 }
    - { name: via5, kind: cut, gds: 20/0 }
    - { name: metal6, kind: conductor, gds: 21/0 }
    - { name: via6, kind: cut, gds: 22/0 }
    - { name: metal7, kind: conductor, gds: 23/0 }
    - { name: via7, kind: cut, gds: 24/0 }
    - { name: metal8, kind: conductor, gds: 25/0 }
    - { name: via8, kind: cut, gds: 26/0 }
    - { name: metal9, kind: conductor, gds: 27/0 }
    - { name: via9, kind: cut, gds: 28/0 }
    - { name: metal10, kind: conductor, gds: 29/0 }
  outline: 235/0

defect_size:
  peak: { value: 0.035, assumed: "Half the width of the narrowest metal, 0.07 µm." }

wire: { resistance: 3.57, capacitance: 0.104, source: "What OpenROAD-flow-scripts takes for signal wires: metal3." }
