/** A small technology, and designs in it. DEF lengths are nm. */
import { layoutOfDef, stackLayersOf } from "yieldflow/design";
import { readDef, readLef, Warnings } from "yieldflow/formats";
import { merge } from "yieldflow/geometry";
import { pictureOf } from "yieldflow/report";

export const TECH_LEF = `VERSION 5.8 ;
UNITS DATABASE MICRONS 2000 ; END UNITS
LAYER m1 TYPE ROUTING ; DIRECTION HORIZONTAL ; WIDTH 0.1 ; END m1
LAYER v1 TYPE CUT ; END v1
LAYER m2 TYPE ROUTING ; DIRECTION VERTICAL ; WIDTH 0.2 ; END m2
VIA via12 DEFAULT
  LAYER m1 ; RECT -0.08 -0.05 0.08 0.05 ;
  LAYER v1 ; RECT -0.04 -0.04 0.04 0.04 ;
  LAYER m2 ; RECT -0.1 -0.1 0.1 0.1 ;
END via12
NONDEFAULTRULE wide
  LAYER m1 WIDTH 0.3 ; END m1
  LAYER m2 WIDTH 0.4 ; END m2
END wide
END LIBRARY
`;

export const CELLS_LEF = `MACRO ELL
  CLASS CORE ; SIZE 2 BY 1 ;
  PIN A DIRECTION INPUT ; PORT LAYER m1 ; RECT 0.1 0.2 0.4 0.3 ; END END A
END ELL
MACRO SHIFTED
  ORIGIN 1 0.5 ; SIZE 2 BY 1 ;
  PIN VDD USE POWER ;
    PORT LAYER m1 ; POLYGON -1 -0.5 -0.6 -0.5 -0.6 -0.4 -0.9 -0.4 -0.9 0 -1 0 ; END
    PORT LAYER m2 ; RECT 0 0 0.5 0.5 ; END
  END VDD
  OBS LAYER v1 ; RECT 0.8 0.3 0.9 0.4 ; END
END SHIFTED
`;

export function defOf(body, die = "( 0 0 ) ( 10000 10000 )") {
  return `VERSION 5.8 ;\nDESIGN top ;\nUNITS DISTANCE MICRONS 1000 ;\nDIEAREA ${die} ;\n${body}\nEND DESIGN\n`;
}

export function read(def, lefs = [TECH_LEF, CELLS_LEF]) {
  const warnings = new Warnings();
  const lef = readLef(
    lefs.map((text, i) => ({ file: `${i}.lef`, bytes: Buffer.from(text) })),
    warnings,
  );
  return { ...lef, ...readDef({ file: "top.def", bytes: Buffer.from(def) }, lef, warnings), warnings: warnings.list() };
}

/** Each layer that has shapes, merged into slabs, in nm. */
export function slabsOf(layout) {
  const scale = layout.unitsPerMicron / 1000;
  const inFours = (rects) =>
    Array.from({ length: rects.length / 4 }, (_, i) =>
      Array.from(rects.subarray(4 * i, 4 * i + 4), (value) => value / scale),
    );
  return Object.fromEntries(pictureOf(layout).layers.map(({ name, rects }) => [name, inFours(merge(rects).slabs)]));
}

export function metalOf(design) {
  return slabsOf(layoutOfDef(design, stackLayersOf(design.technology), 0.01));
}

export const AWKWARD_NETS = ["</script><img/src=x/onerror=document.title='ran'>", "a&amp;b'\"µ"];

/** Two wires with those names, whose gap is centred on y = 5.15 µm and is 0.2 µm wide unless stated. */
export function awkwardDesign(gap = 200) {
  const nets = AWKWARD_NETS.map(
    (name, i) => `- ${name} + ROUTED m1 ( 3000 ${5150 + (i - 0.5) * (gap + 100)} ) ( 7000 * ) ;\n`,
  );
  return { "tech.lef": TECH_LEF, "top.def": defOf(`NETS 2 ;\n${nets.join("")}END NETS`) };
}
