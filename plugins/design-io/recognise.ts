/** Tells the process of a design from its cells, sites and GDS layers. */
import { defineKitSection, z } from "yieldflow";
import { gdsKey, type GdsLibrary, gdsNumber, type Library, type Technology, wildcard } from "yieldflow/design";

export const recogniseSection = defineKitSection(
  "recognise",
  z
    .array(
      z.object({
        cells: z.array(z.string()).optional().describe("Patterns with *, one of which a cell's name must fit."),
        site: z.string().optional().describe("A site that the LEF must define."),
        gds: z.array(gdsNumber).default([]).describe("Layer/datatype pairs that must all be drawn on."),
      }),
    )
    .default([])
    .describe("For built-in kits: a design is in this process if it shows all the signs of one entry."),
);

type Signs = z.output<typeof recogniseSection.schema>;

export interface Evidence {
  technology?: Technology;
  library?: Library;
  gds?: GdsLibrary;
  drawn: ReadonlySet<number>;
}

/** The one kit that fits, if there is exactly one. */
export function recogniseKit(
  kits: ReadonlyMap<string, Signs>,
  { technology, library, gds, drawn }: Evidence,
): string | undefined {
  const names = [...(library?.macros ?? []), ...(gds?.cells ?? [])].map(({ name }) => name);
  const shows = ({ cells, site, gds: numbers }: Signs[number]) =>
    (cells?.some((pattern) => names.some(wildcard(pattern))) ?? true) &&
    (site === undefined || technology?.sites.some(({ name }) => name === site)) &&
    numbers.every((number) => drawn.has(gdsKey(number)));
  const fitting = [...kits].filter(([, signs]) => signs.some(shows));
  return fitting.length === 1 ? fitting[0][0] : undefined;
}
