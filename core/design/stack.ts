/** The `stack` dataset: the layers that carry current, from the bottom up, and where a GDS file has them. */
import { z } from "zod";
import { defineKitSection } from "../flow/kit-section.js";
import type { StepContext } from "../flow/plugin.js";
import { InputError, suggest } from "../support/errors.js";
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

export const gdsNumber = z
  .string()
  .regex(/^\d{1,5}\/\d{1,5}$/, "Expected a GDS layer and datatype, such as 68/20")
  .transform((text) => text.split("/").map(Number) as GdsNumber)
  .refine((numbers) => numbers.every((value) => value < 65536), "GDS numbers stop at 65535");

export const stackSection = defineKitSection(
  "stack",
  z
    .object({
      layers: z
        .array(
          z.object({
            name: z.string().describe("As in the LEF."),
            kind: z.enum(["conductor", "cut", "diffusion"]),
            gds: z
              .array(gdsNumber)
              .default([])
              .describe("Layer/datatype pairs that hold it; the first is used for writing."),
            gate: z
              .string()
              .optional()
              .describe("For a diffusion: the conductor that divides it into sources and drains."),
          }),
        )
        .refine((layers) => new Set(layers.map(({ name }) => name)).size === layers.length, "Two layers have one name")
        .refine(
          (layers) =>
            layers.every(({ gate }) => !gate || layers.some(({ name, kind }) => name === gate && kind === "conductor")),
          "A gate must name a conductor of the stack",
        )
        .describe(
          "From the bottom up. A cut joins the next conductor to the layers between itself and the cut before.",
        ),
      outline: gdsNumber.optional().describe("Where write-gds draws the outline of the die."),
      label_type: z
        .int()
        .min(0)
        .max(65535)
        .default(0)
        .describe("The text type of the pin labels that write-gds writes."),
    })
    .optional()
    .describe("The layers that carry current. Without it, they come from the LEF."),
);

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

/** Refuses names, given in `place`, that are layers of neither the design nor the kit. The step must read `stack`. */
export function checkLayerNames(context: Pick<StepContext, "read" | "kit">, names: string[], place: string): void {
  if (names.length === 0) return;
  const layers = [...context.read("stack").layers, ...(context.kit(stackSection)?.layers ?? [])];
  const known = new Set(layers.map(({ name }) => name));
  const stray = names.find((name) => !known.has(name));
  if (stray !== undefined)
    throw new InputError(`unknown layer "${stray}" in ${place}`, { hint: suggest(stray, known) });
}
