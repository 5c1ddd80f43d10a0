/** Real designs and reference tools, from the folder `shared` beside the checkout or that YIELDFLOW_SHARED names. */
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { ROOT } from "./run.js";

const SHARED = resolve(process.env.YIELDFLOW_SHARED ?? join(ROOT, "..", "shared"));
if (!existsSync(join(SHARED, "data"))) throw new Error(`The real designs are not in ${SHARED}. Set YIELDFLOW_SHARED.`);

export const REFERENCE = join(SHARED, "tools", "critical-area-reference");

function placed(name, kit, def = "routed.def") {
  const library = (file) => join(SHARED, "data", kit, file);
  return {
    kit,
    layout: join(SHARED, "data", "designs", name, def),
    lef: [library("tech.lef"), library("cells.lef")],
    cells: library("cells.gds"),
  };
}

export const DESIGNS = {
  simon130: { kit: "sky130hd", layout: join(SHARED, "data", "designs", "simon130", "layout.gds"), lef: [] },
  gcd45: placed("gcd45", "nangate45"),
  aes45: placed("aes45", "nangate45", "placed.def"),
  gcd130: placed("gcd130", "sky130hd"),
  pll130: placed("pll130", "sky130hd"),
};

export function referenceArgs({ layout, kit, lef }, layers, sizes) {
  return [
    layout,
    "--kit",
    kit,
    ...lef.flatMap((file) => ["--lef", file]),
    "--layers",
    layers.join(),
    "--sizes",
    sizes.join(),
  ];
}

/** What KLayout's polygon booleans give. */
export function reference(design, layers, sizes) {
  return JSON.parse(execFileSync(REFERENCE, referenceArgs(design, layers, sizes), { encoding: "utf8" }));
}

export function dataFile(...path) {
  return join(SHARED, "data", ...path);
}

/** The slack of every endpoint, from OpenSTA. */
export function timingReference(netlist, { liberty, sdc, spef }) {
  const args = [netlist, "--liberty", liberty, "--sdc", sdc, ...(spef ? ["--spef", spef] : [])];
  return JSON.parse(
    execFileSync(join(SHARED, "tools", "timing-reference"), args, { encoding: "utf8", maxBuffer: 1 << 26 }),
  );
}
