import {
  abbreviate,
  inputFile,
  InputError,
  type StepContext,
  type StepDefinition,
  type StepResult,
  suggest,
  z,
} from "yieldflow";
import {
  type DefDesign,
  drawnLayers,
  GdsHierarchy,
  type GdsLibrary,
  LAYOUT_DATASETS,
  type Library,
  macrosOf,
  plainName,
  STATUSES,
  topCells,
} from "yieldflow/design";
import { linkGds, readDef, readGds, readLef, readSource, Warnings } from "yieldflow/formats";
import { boundsOf, ORIENTATIONS, polygonArea } from "yieldflow/geometry";
import { chooseStack } from "./stack.js";

const params = z
  .object({
    lef: z
      .array(inputFile())
      .default([])
      .describe("Technology and cells, in any order. Without it, a DEF uses those of the last read-design."),
    def: inputFile().optional().describe("The placed and routed design."),
    gds: z.array(inputFile()).default([]).describe("With no def, the layout. With one, the layouts of its cells."),
    top: z.string().optional().describe("The top cell of a GDS that has several."),
  })
  .refine(({ def, gds }) => def !== undefined || gds.length > 0, "give a def, or a gds");

type Context = StepContext<z.output<typeof params>>;

const NO_DEF = { netlist: null, floorplan: null, placement: null, routing: null, def: null };

export const readDesign: StepDefinition<typeof params> = {
  description: "Reads a design from LEF, DEF and GDSII files, plain or gzipped, and recognises its kit.",
  params,
  reads: ["technology?", "library?", "gds?"],
  writes: [...LAYOUT_DATASETS, "def"],
  metrics: {
    design__instance__count: { description: "The components of a DEF; for a GDS, the placed cells at every depth." },
    design__die__area: {
      description: "Inside the DIEAREA, or the bounding box of the top cell.",
      unit: "µm²",
      better: "lower",
    },
    design__net__count: { description: "The nets of a DEF, special ones too." },
  },
  tables: {
    cells: {
      description: "The components of a DEF.",
      columns: { name: "", type: "", x: "µm", y: "µm", orientation: "", status: "" },
    },
    nets: { description: "The nets of a DEF.", columns: { name: "", pins: "the number of pins that it names" } },
  },
  run(context) {
    const { def, gds: files } = context.params;
    const warnings = new Warnings();
    const gds =
      files.length > 0
        ? linkGds(
            files.map((file) => ({ file, library: readGds(readSource(file), warnings) })),
            warnings,
          )
        : undefined;
    const result = gds && def === undefined ? fromGds(context, gds) : fromDef(context, gds, warnings);
    warnings.list().forEach(context.warn);
    return result;
  },
};

function fromGds(context: Context, library: GdsLibrary): StepResult {
  const { params } = context;
  const where = { file: params.gds[0] };
  const tops = topCells(library)
    .map(({ name }) => name)
    .filter((name) => name !== "$$$CONTEXT_INFO$$$");
  const top = params.top ?? (tops.length === 1 ? tops[0] : undefined);
  if (top === undefined) {
    if (tops.length === 0) throw new InputError("the GDS has no cells", { where });
    throw new InputError(`the GDS has ${tops.length} top cells: ${abbreviate(tops)}`, {
      where,
      hint: "Say which is the design, as top in the flow or with --set top=NAME.",
    });
  }
  const hierarchy = new GdsHierarchy(library);
  if (!hierarchy.cells.has(top))
    throw new InputError(`the GDS has no cell "${top}"`, { where, hint: suggest(top, hierarchy.cells.keys()) });
  const { x0, y0, x1, y1 } = hierarchy.bounds(top);
  if (!(x0 < x1 && y0 < y1))
    throw new InputError(`cell "${top}" is empty`, { where, hint: "Choose another with top." });
  if (params.lef.length > 0) context.warn("there is no def, so the LEF files are not used");

  const { stack, kit } = chooseStack(context, { gds: library, drawn: drawnLayers(library) });
  const [width, height] = [x1 - x0, y1 - y0].map((length) => length / library.unitsPerMicron);
  const count = hierarchy.instanceCount(top);
  return {
    kit,
    datasets: { ...NO_DEF, technology: null, library: null, gds: { ...library, top }, stack },
    metrics: {
      design__instance__count: count,
      design__die__area: ((x1 - x0) * (y1 - y0)) / library.unitsPerMicron ** 2,
    },
    ...describe({ name: top, width, height, count, kit: kit ?? context.kitName() }),
  };
}

function fromDef(context: Context, given: GdsLibrary | undefined, warnings: Warnings): StepResult {
  const { lef: files, def: file = "", top } = context.params;
  const [technology, library] = files.length > 0 ? [] : [context.find("technology"), context.find("library")];
  if (files.length === 0 && !library) {
    throw new InputError("a DEF cannot be read without its LEF", {
      where: { file },
      hint: "Give the technology LEF and that of the cells too.",
    });
  }
  const lef = technology && library ? { technology, library } : readLef(files.map(readSource), warnings);
  const gds = given ?? (library && context.find("gds"));
  const design = readDef(readSource(file), lef, warnings);
  const { netlist, floorplan } = design;
  if (top !== undefined && top !== netlist.name)
    throw new InputError(`the DEF holds design "${netlist.name}", not "${top}"`, {
      where: { file },
      hint: "Leave top out.",
    });
  if (gds) checkCellLayouts(context, design, lef.library, gds);

  const { stack, kit } = chooseStack(context, { ...lef, gds, drawn: gds ? drawnLayers(gds) : new Set() });
  const units = floorplan.unitsPerMicron;
  const { x0, y0, x1, y1 } = boundsOf(floorplan.die.length > 0 ? floorplan.die : [0, 0]);
  const area = floorplan.die.length > 4 ? polygonArea(floorplan.die) : (x1 - x0) * (y1 - y0);
  const count = netlist.instances.length;
  return {
    kit,
    datasets: { ...lef, ...design, gds: gds ?? null, stack },
    metrics: {
      design__instance__count: count,
      design__die__area: area / units ** 2,
      design__net__count: netlist.nets.length,
    },
    tables: tablesOf(design),
    ...describe({
      name: netlist.name,
      width: (x1 - x0) / units,
      height: (y1 - y0) / units,
      count,
      kit: kit ?? context.kitName(),
    }),
  };
}

function checkCellLayouts({ warn }: Context, { netlist }: DefDesign, library: Library, gds: GdsLibrary): void {
  const drawn = new Set(gds.cells.map(({ name }) => name));
  const missing = macrosOf(netlist, library)
    .filter(({ foreign }) => !drawn.has(foreign.cell))
    .map(({ name }) => name);
  if (missing.length > 0)
    warn(
      `the GDS lacks ${missing.length} of the cell types, which are drawn from their LEF alone: ${abbreviate(missing)}`,
    );
}

function tablesOf({ netlist, placement, floorplan }: DefDesign): StepResult["tables"] {
  const inMicrons = (values: Int32Array) =>
    new Float64Array(values.length).map((_, i) => values[i] / floorplan.unitsPerMicron);
  const pins = new Int32Array(netlist.nets.length);
  for (const net of netlist.connections.net) pins[net]++;
  return {
    cells: {
      name: netlist.instances.map(plainName),
      type: { labels: netlist.cells.map(plainName), ids: netlist.cellOf },
      x: inMicrons(placement.x),
      y: inMicrons(placement.y),
      orientation: { labels: ORIENTATIONS, ids: placement.orientation },
      status: { labels: STATUSES.map((status) => status || "UNPLACED"), ids: placement.status },
    },
    nets: { name: netlist.nets.map(plainName), pins },
  };
}

function describe({
  name,
  width,
  height,
  count,
  kit,
}: {
  name: string;
  width: number;
  height: number;
  count: number;
  kit?: string;
}): StepResult {
  const process = kit === undefined ? "layers from the LEF" : `kit ${kit}`;
  const text = `${name}: ${width} × ${height} µm, ${count.toLocaleString("en")} cells, ${process}`;
  return { summary: [{ kind: "text", text }], sections: [{ title: "Design", blocks: [{ kind: "text", text }] }] };
}
