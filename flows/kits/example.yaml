# yaml-language-server: $schema=../../schemas/kit.schema.json
name: example
description: The synthetic 65 nm-class process of the embedded example. No fab makes it.

recognise:
  - site: example_site
  - { cells: ["EX_*"], gds: [7/0, 8/0, 9/0] }

stack:
  source: The example's generator, scripts/example.
  layers:
    - { name: active, kind: diffusion, gds: 2/0, gate: poly }
    - { name: poly, kind: conductor, gds: 5/0 }
    - { name: contact, kind: cut, gds: 6/0 }
    - { name: metal1, kind: conductor, gds: 7/0 }
    - { name: via1, kind: cut, gds: 8/0 }
    - { name: metal2, kind: conductor, gds: 9/0 }
    - { name: via2, kind: cut, gds: 10/0 }
    - { name: metal3, kind: conductor, gds: 11/0 }
    - { name: via3, kind: cut, gds: 12/0 }
    - { name: metal4, kind: conductor, gds: 13/0 }
  outline: 100/0
  label_type: 1

defect_size:
  peak: { value: 0.05, assumed: "Half the width of the narrowest metal, 0.1 µm." }
