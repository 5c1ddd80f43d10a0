/** The `stack` dataset: the layers that carry current, from the bottom up, and where a GDS file has them. */
import type { Technology } from "./technology.js";

export type GdsNumber = [layer: number, datatype: number];

export interface StackLayer {
  name: string;
  /** A diffusion is what contacts land on beside a gate. It joins no nets, because its transistors may be off. */
  kind: "conductor" | "cut" | "diffusion";
  /** All of these are read; the first is written. Empty if the kit has no number for the layer. */
  gds: GdsNumber[];
  /** For a diffusion: the conductor that divides it where it crosses. */
  gate?: string;
}

export interface Stack {
  layers: StackLayer[];
  /** Where the die's outline is written. */
  outline?: GdsNumber;
  /** The datatype of pin labels that are written. */
  labelType: number;
}

/** The numbers of the layers that a cut layer joins. `above` is -1 if nothing is above it. */
export function sidesOfCut(layers: readonly StackLayer[], cut: number): { below: number[]; above: number } {
  const below: number[] = [];
  let i = cut - 1;
  while (i >= 0 && layers[i].kind === "cut") i--;
  for (; i >= 0 && layers[i].kind !== "cut"; i--) below.push(i);
  return { below, above: layers.findIndex((layer, j) => j > cut && layer.kind === "conductor") };
}

/** The routing and cut layers of a LEF, and the masterslice layers that its vias land on. */
export function stackLayersOf({ layers, vias }: Technology, known: readonly StackLayer[] = []): StackLayer[] {
  const landings = new Set(vias.flatMap((via) => via.shapes.map((shape) => shape.layer)));
  return layers
    .filter(({ name, kind }) => kind === "routing" || kind === "cut" || (kind === "masterslice" && landings.has(name)))
    .map(({ name, kind }) => ({
      name,
      kind: kind === "cut" ? "cut" : "conductor",
      gds: known.find((layer) => layer.name === name)?.gds ?? [],
    }));
}
