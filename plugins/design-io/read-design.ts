import {
  abbreviate,
  inputFile,
  InputError,
  listIn,
  type StepContext,
  type StepDefinition,
  type StepResult,
  suggest,
  z,
} from "yieldflow";
import {
  cellPorts,
  type Constraints,
  type DefDesign,
  drawnLayers,
  GdsHierarchy,
  type GdsLibrary,
  LAYOUT_DATASETS,
  type Liberty,
  type Library,
  macrosOf,
  type Netlist,
  plainName,
  type Technology,
  topCells,
} from "yieldflow/design";
import {
  linkGds,
  readActivity,
  readDef,
  readLayoutFile,
  readLef,
  readLiberty,
  readSdc,
  readSource,
  readSpef,
  readSpice,
  readVerilog,
  Warnings,
} from "yieldflow/formats";
import { boundsOf, polygonArea } from "yieldflow/geometry";
import { chooseStack } from "./stack.js";
import { describe, tablesOf } from "./tables.js";

const files = (description: string) => z.array(inputFile()).default([]).describe(description);

const params = z
  .object({
    lef: files("Technology and cells, in any order."),
    def: inputFile().optional().describe("The placed and routed design."),
    verilog: files("The design as a structural netlist. With a def too, it is only compared with that."),
    gds: files("GDSII or OASIS. With no def or verilog, the layout. Otherwise the layouts of the cells."),
    liberty: files("The cells' functions, timing and leakage."),
    spice: files("The cells' transistors, as SPICE or CDL subcircuits."),
    sdc: inputFile().optional().describe("Timing constraints, in the units of the first Liberty."),
    spef: inputFile().optional().describe("Extracted parasitics."),
    activity: inputFile().optional().describe("A SAIF or VCD file from a simulation of the design."),
    top: z.string().optional().describe("The top cell of a GDS, or module of the Verilog, that has several."),
  })
  .refine(
    ({ def, verilog, gds }) => def !== undefined || verilog.length + gds.length > 0,
    "give a def, a verilog or a gds",
  );

type Context = StepContext<z.output<typeof params>>;

/** What is known of the cells. */
interface Libraries {
  technology?: Technology;
  library?: Library;
  gds?: GdsLibrary;
  liberty?: Liberty;
}

const LIBRARY_DATASETS = ["technology", "library", "gds", "liberty", "spice"];
const WRITTEN = [...LAYOUT_DATASETS, "def", "liberty", "spice", "activity", "constraints", "parasitics"];

export const readDesign: StepDefinition<typeof params> = {
  description:
    "Reads a design and its cells, and recognises its kit. With no lef, a def or verilog keeps what the last read-design read of the cells.",
  params,
  reads: LIBRARY_DATASETS.map((name) => `${name}?`),
  writes: WRITTEN,
  metrics: {
    design__instance__count: { description: "The cells of a netlist; for a GDS, the placed cells at every depth." },
    design__die__area: {
      description: "Inside the DIEAREA, or the bounding box of the top cell.",
      unit: "µm²",
      better: "lower",
    },
    design__net__count: { description: "The nets of a netlist, special ones too." },
  },
  tables: {
    cells: {
      description: "The cells of a netlist, and where a DEF has them.",
      columns: { name: "", type: "", x: "µm", y: "µm", orientation: "", status: "" },
    },
    nets: { description: "The nets of a netlist.", columns: { name: "", pins: "the number of pins that it names" } },
  },
  run(context) {
    const { lef, def, verilog, gds, liberty, spice, spef, activity } = context.params;
    const [{ progress, shelf }, warnings] = [context, new Warnings()];
    const hasNetlist = def !== undefined || verilog.length > 0;
    const earlier: StepContext["find"] = (name) => (hasNetlist && lef.length === 0 ? context.find(name) : undefined);
    const ofCells = (library?: GdsLibrary) => (library?.top === undefined ? library : undefined);
    const libraries = {
      ...(hasNetlist && lef.length > 0
        ? readLef(lef.map(readSource), warnings)
        : { technology: earlier("technology"), library: earlier("library") }),
      gds:
        gds.length > 0
          ? linkGds(
              gds.map((file) => ({ file, library: readLayoutFile({ file, progress, shelf }, warnings) })),
              warnings,
            )
          : ofCells(earlier("gds")),
      liberty: liberty.length > 0 ? readLiberty(liberty.map(readSource), warnings) : earlier("liberty"),
      spice: spice.length > 0 ? readSpice(spice.map(readSource), warnings) : earlier("spice"),
      parasitics: spef === undefined ? undefined : readSpef({ file: spef, progress }, warnings),
      activity: activity === undefined ? undefined : readActivity({ file: activity, progress }),
    };
    const result =
      def !== undefined
        ? fromDef(context, def, libraries, warnings)
        : libraries.gds && !hasNetlist
          ? fromGds(context, libraries.gds)
          : fromVerilog(context, libraries, warnings);
    const constraints = constraintsOf(context, result.datasets?.netlist, libraries.liberty, warnings);
    warnings.list().forEach(context.warn);
    const datasets: Record<string, unknown> = { ...libraries, constraints, ...result.datasets };
    return { ...result, datasets: Object.fromEntries(WRITTEN.map((name) => [name, datasets[name] ?? null])) };
  },
};

function constraintsOf(
  { params: { sdc: file }, track }: Context,
  netlist: Netlist | null | undefined,
  liberty: Liberty | undefined,
  warnings: Warnings,
): Constraints | undefined {
  if (file === undefined) return undefined;
  if (!netlist || !liberty)
    throw new InputError("an SDC cannot be read without a netlist and a Liberty", {
      where: { file },
      hint: "Give a def or verilog, and liberty.",
    });
  return readSdc(readSource(file), { netlist, liberty, open: (sourced) => readSource(track(sourced)) }, warnings);
}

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
  if (params.lef.length > 0) context.warn("there is no def or verilog, so the LEF files are not used");

  const { stack, kit } = chooseStack(context, { gds: library, drawn: drawnLayers(library) });
  const [width, height] = [x1 - x0, y1 - y0].map((length) => length / library.unitsPerMicron);
  const count = hierarchy.instanceCount(top);
  return {
    kit,
    datasets: { gds: { ...library, top }, stack },
    metrics: {
      design__instance__count: count,
      design__die__area: ((x1 - x0) * (y1 - y0)) / library.unitsPerMicron ** 2,
    },
    ...describe({ name: top, size: [width, height], count, kit: kit ?? context.kitName() }),
  };
}

function netlistOf(
  { params: { verilog, top }, progress }: Context,
  { liberty, library }: Libraries,
  warnings: Warnings,
): Netlist {
  return readVerilog(
    verilog.map((file) => ({ file, progress })),
    { top, cells: cellPorts(liberty, library) },
    warnings,
  );
}

function fromVerilog(context: Context, libraries: Libraries, warnings: Warnings): StepResult {
  const { technology, gds } = libraries;
  const netlist = netlistOf(context, libraries, warnings);
  const chosen =
    technology || gds ? chooseStack(context, { ...libraries, drawn: gds ? drawnLayers(gds) : new Set() }) : undefined;
  const count = netlist.instances.length;
  return {
    kit: chosen?.kit,
    datasets: { netlist, stack: chosen?.stack },
    metrics: { design__instance__count: count, design__net__count: netlist.nets.length },
    tables: tablesOf({ netlist }),
    ...describe({ name: netlist.name, count, kit: chosen?.kit ?? context.kitName() }),
  };
}

function fromDef(context: Context, file: string, libraries: Libraries, warnings: Warnings): StepResult {
  const { technology, library, gds, liberty } = libraries;
  const { verilog, top } = context.params;
  if (!technology || !library) {
    throw new InputError("a DEF cannot be read without its LEF", {
      where: { file },
      hint: "Give the technology LEF and that of the cells too.",
    });
  }
  const design = readDef(
    { file, progress: context.progress, memo: context.tasks.memo, shelf: context.shelf },
    { technology, library, liberty },
    warnings,
  );
  const { netlist, floorplan } = design;
  if (top !== undefined && top !== netlist.name)
    throw new InputError(`the DEF holds design "${netlist.name}", not "${top}"`, {
      where: { file },
      hint: "Leave top out.",
    });
  if (gds) checkCellLayouts(context, design, library, gds);
  if (verilog.length > 0) compareCells(context, netlist, netlistOf(context, libraries, warnings));

  const { stack, kit } = chooseStack(context, { technology, library, gds, drawn: gds ? drawnLayers(gds) : new Set() });
  const units = floorplan.unitsPerMicron;
  const { x0, y0, x1, y1 } = boundsOf(floorplan.die.length > 0 ? floorplan.die : [0, 0]);
  const area = floorplan.die.length > 4 ? polygonArea(floorplan.die) : (x1 - x0) * (y1 - y0);
  const count = listIn(netlist, "cellOf").length;
  return {
    kit,
    datasets: { ...design, stack },
    metrics: {
      design__instance__count: count,
      design__die__area: area / units ** 2,
      design__net__count: listIn(netlist, "nets").length,
    },
    tables: tablesOf(design, context.shelf),
    ...describe({
      name: netlist.name,
      size: [(x1 - x0) / units, (y1 - y0) / units],
      count,
      kit: kit ?? context.kitName(),
    }),
  };
}

function compareCells({ warn }: Context, placed: Netlist, written: Netlist): void {
  const typesIn = ({ instances, cells, cellOf }: Netlist) =>
    new Map(instances.map((name, i) => [plainName(name), plainName(cells[cellOf[i]])]));
  const types = typesIn(placed);
  const different = [...typesIn(written)].filter(([name, type]) => types.get(name) !== type).map(([name]) => name);
  if (different.length > 0)
    warn(
      `the DEF's netlist is used, and ${different.length} of the Verilog's cells are not in it or are of another type: ${abbreviate(different)}`,
    );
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
