import {
  abbreviate,
  defineKitSection,
  InputError,
  type Metrics,
  type StepContext,
  type StepDefinition,
  z,
} from "yieldflow";
import {
  checkLayerNames,
  isPlaced,
  isRouted,
  LAYOUT_DATASETS,
  type Netlist,
  type PlacedDesign,
  placedDesignOf,
} from "yieldflow/design";
import { sum } from "yieldflow/geometry";
import { estimatedWires, extractedWires, routedWires, Timer, type WireRates, type Wires } from "yieldflow/timing";
import { LEAKAGE_METRIC, leakageOf } from "./leakage.js";
import { presentTiming } from "./timing-sections.js";

const rates = z.object({
  resistance: z.number().min(0).meta({ unit: "Ω/µm", description: "Of a signal wire." }),
  capacitance: z.number().min(0).meta({ unit: "fF/µm", description: "The same, to ground and to its neighbours." }),
});

export const wireSection = defineKitSection(
  "wire",
  rates.extend({
    layers: z.record(z.string(), rates).default({}).describe("Layers with values of their own, for routed wires."),
  }),
);

const params = z.object({
  parasitics: z
    .enum(["none", "estimate", "routed", "spef"])
    .optional()
    .describe(
      "Where wires come from: the Liberty's default wire load, Steiner trees over the placement, the routes, or the SPEF. By default, the last of these that the design has.",
    ),
  paths: z
    .int()
    .min(0)
    .max(10_000)
    .default(5)
    .describe("How many of the worst setup paths the report shows, each to another endpoint."),
});

type Context = StepContext<z.output<typeof params>>;
type Source = NonNullable<Context["params"]["parasitics"]>;

function wiresOf(
  context: Context,
  source: Source,
  netlist: Netlist,
  design: PlacedDesign | undefined,
  lacking: Set<string>,
): Wires | undefined {
  if (source === "none") return undefined;
  if (source === "spef") {
    const parasitics = context.find("parasitics");
    if (!parasitics)
      throw new InputError("there is no SPEF", { hint: "Give read-design a spef, or choose other parasitics." });
    return extractedWires(netlist, parasitics, lacking);
  }
  if (!design?.placement.status.every(isPlaced))
    throw new InputError(`parasitics: ${source} needs a DEF in which every cell is placed`, {
      hint: "Use parasitics: none.",
    });
  const kit = context.kit(wireSection);
  const byLayer = new Map(Object.entries(kit.layers));
  checkLayerNames(context, [...byLayer.keys()], "the kit's wire");
  const ratesOf: WireRates = (layer = "") => {
    const { resistance, capacitance } = byLayer.get(layer) ?? kit;
    return { resistance: resistance / 1000, capacitance: capacitance / 1000 };
  };
  return source === "routed" ? routedWires(design, ratesOf, lacking) : estimatedWires(design, ratesOf);
}

function usualSource({ find }: Context, design: PlacedDesign | undefined): Source {
  if (find("parasitics")) return "spef";
  if (!design?.placement.status.every(isPlaced)) return "none";
  return isRouted(design) ? "routed" : "estimate";
}

/** With every clock scaled alike, and every delay as it is. */
function minimumPeriod(timer: Timer, period: number): number {
  const shares = timer.checks.map((check, i) =>
    check.hold || check.relation <= 0 ? 0 : 1 - Math.min(timer.slacks[2 * i], timer.slacks[2 * i + 1]) / check.relation,
  );
  return period * shares.reduce((a, b) => Math.max(a, b), 0);
}

export const timingStep: StepDefinition<typeof params> = {
  description: "Static timing of setup and hold, and the leakage as the leakage step finds it by default.",
  params,
  reads: [
    "netlist",
    "liberty",
    "constraints",
    "parasitics?",
    "activity?",
    ...LAYOUT_DATASETS.filter((name) => name !== "netlist").map((name) => `${name}?`),
  ],
  metrics: {
    timing__setup__ws: { description: "The worst setup slack.", unit: "ns", better: "higher" },
    timing__setup__tns: {
      description: "The sum of the endpoints' negative setup slacks.",
      unit: "ns",
      better: "higher",
    },
    timing__hold__ws: { description: "The worst hold slack.", unit: "ns", better: "higher" },
    timing__hold__tns: { description: "The sum of the endpoints' negative hold slacks.", unit: "ns", better: "higher" },
    timing__min_period: {
      description: "The first clock's period at which setup is just met, with all clocks scaled alike.",
      unit: "ns",
      better: "lower",
    },
    ...LEAKAGE_METRIC,
  },
  tables: {
    endpoints: {
      description: "Every constrained endpoint.",
      columns: { pin: "", setup_slack: "ns", hold_slack: "ns" },
    },
  },
  run(context) {
    const { read, find, warn } = context;
    const design = placedDesignOf(context);
    const [netlist, liberty, constraints] = [design?.netlist ?? read("netlist"), find("liberty"), find("constraints")];
    if (!liberty || !constraints)
      throw new InputError("timing needs a Liberty and an SDC", { hint: "Give read-design liberty and sdc." });
    const source = context.params.parasitics ?? usualSource(context, design);
    const lacking = new Set<string>();
    const timer = new Timer({
      netlist,
      liberty,
      constraints,
      wires: wiresOf(context, source, netlist, design, lacking),
    });
    const [setup, hold] = [timer.endpointSlacks(), timer.endpointSlacks(true)];
    const { graph } = timer;
    if (setup.size + hold.size === 0)
      throw new InputError("no path is constrained", {
        hint: "The SDC needs a clock that reaches registers, or input and output delays.",
      });
    if (graph.loops.length > 0)
      warn(
        `${graph.loops.length} combinational loops were broken, at: ${abbreviate(graph.loops.map((vertex) => graph.nameOf(vertex)))}`,
      );
    if (lacking.size > 0) {
      const cause =
        source === "spef"
          ? "or some of their pins, are not in the SPEF; such a net has no wire, and such a pin is no load"
          : "are not routed, and are estimated";
      warn(`${lacking.size} nets${source === "spef" ? ", " : " "}${cause}: ${abbreviate([...lacking])}`);
    }

    const metrics: Metrics = {};
    for (const [kind, slacks] of Object.entries({ setup, hold }).filter(([, own]) => own.size > 0)) {
      metrics[`timing__${kind}__ws`] = timer.worstSlack(kind === "hold");
      metrics[`timing__${kind}__tns`] = sum([...slacks.values()].filter((slack) => slack < 0));
    }
    if (setup.size > 0) metrics.timing__min_period = minimumPeriod(timer, constraints.clocks[0].period);
    const pins = [...new Set([...setup.keys(), ...hold.keys()])];
    const column = (slacks: Map<number, number>) => pins.map((vertex) => slacks.get(vertex) ?? null);
    const shown = presentTiming(timer, {
      metrics,
      source,
      count: context.params.paths,
      design,
      layers: design && read("stack").layers,
    });
    const leakage = leakageOf(context, netlist, liberty);
    return {
      metrics: { ...metrics, ...leakage.metrics },
      tables: {
        endpoints: {
          pin: pins.map((vertex) => graph.nameOf(vertex)),
          setup_slack: column(setup),
          hold_slack: column(hold),
        },
      },
      summary: [...shown.summary, ...(leakage.summary ?? [])],
      sections: [...shown.sections, ...(leakage.sections ?? [])],
    };
  },
};
