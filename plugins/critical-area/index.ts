import { abbreviate, definePlugin, inputFile, listIn, type MetricDeclaration, type Metrics, z } from "yieldflow";
import {
  ALL_MECHANISMS,
  areasAt,
  chosenLayers,
  DEFAULT_EDGE_STEP,
  LAYOUT_DATASETS,
  layoutOf,
  layoutOfDef,
  MECHANISMS,
} from "yieldflow/design";
import { defectSize, type Measurement, measureLayout, sizeLawsOf } from "yieldflow/faults";
import { fitSizes } from "./fit-sizes.js";
import { singleCuts, type Singles, tableOf, worstFaults } from "./listings.js";
import { ROWS_SHOWN, sectionsOf, summaryOf } from "./sections.js";
import { addVirtualWires, designToEstimate } from "./virtual-layout.js";

const length = z.number().positive().meta({ unit: "µm" });

const PLACE = { x: "µm", y: "µm" };
const FAULT_COLUMNS = {
  layer: "",
  mechanism: "short, open, via_block or pinhole",
  net: "",
  other_net: "for a short or a pinhole",
  area: "its share of the average critical area, in µm²",
  size: "the smallest defect that causes it, in µm; x and y are that defect's centre",
  ...PLACE,
};
const CUT_COLUMNS = { layer: "", net: "", ...PLACE, size: "the longer side of the cut, in µm" };

const areaMetrics = ALL_MECHANISMS.flatMap((mechanism): [string, MetricDeclaration][] => {
  const common = { unit: "µm²", better: "lower" } as const;
  return [
    [`critical_area__${mechanism}__layer:{L}`, { ...common, description: "Averaged over all defect sizes." }],
    [`critical_area__${mechanism}__layer:{L}__size:{D}`, { ...common, description: "For defects of side D µm." }],
  ];
});

function metricsOf({ result, areas }: Measurement, { layers }: Singles, sizes: number[]): Metrics {
  const units = result.unitsPerMicron;
  const metrics: Metrics = { layout__net__count: listIn(result, "nets").length };
  for (const [layer, area] of areas) metrics[`layout__area__layer:${layer}`] = area;
  for (const { layer, mechanism, curve, average } of result.faults) {
    const name = `critical_area__${mechanism}__layer:${layer}`;
    metrics[name] = average;
    // A size such as 0.07 µm is a whole number of units, but its product in floating point is not.
    const inUnits = sizes.map((size) => Number((size * units).toPrecision(15)));
    areasAt(curve, inUnits).forEach((area, i) => (metrics[`${name}__size:${sizes[i]}`] = area / units ** 2));
  }
  for (const { layer, groups, singles, expected } of layers) {
    metrics[`via__count__layer:${layer}`] = groups + expected;
    metrics[`via__single_cut__count__layer:${layer}`] = singles + expected;
  }
  return metrics;
}

export default definePlugin({
  name: "critical-area",
  kit: [defectSize],
  steps: {
    "critical-area": {
      description: "Finds the exact critical area for shorts, opens and via blocks, for every defect size.",
      params: z.object({
        layers: z
          .array(z.string())
          .min(1)
          .optional()
          .describe("By default, all of the stack. Nets are always traced through all of it."),
        sizes: z
          .array(length)
          .default([])
          .meta({ unit: "µm", description: "Defect sizes that get a metric of their own." }),
        mechanisms: z
          .array(z.enum(ALL_MECHANISMS))
          .min(1)
          .default([...MECHANISMS])
          .describe("The kinds of fault to measure. A pinhole is told by the cut layer of its dielectric."),
        net_aware: z
          .boolean()
          .default(false)
          .describe("Leave out the opens and blocked vias that lie in a loop or a dead end."),
        histogram: inputFile()
          .optional()
          .describe(
            "Measured defects to fit the law of sizes to: a CSV with the columns size and count, or from, to and count.",
          ),
        law: z.enum(["power", "gamma", "rayleigh"]).default("power").describe("The kind of law that is fitted to it."),
        edge_step: length
          .default(DEFAULT_EDGE_STEP)
          .describe("The height of the stairs that stand for a slanted edge."),
        tile_size: length
          .optional()
          .describe("The side of a task's tile; by default it suits the layout, and each layer. It changes no result."),
        allow_unrouted: z.boolean().default(false).describe("Measure a design even if most of its nets have no wires."),
        wires: z
          .enum(["drawn", "estimate", "estimate_all"])
          .default("drawn")
          .describe(
            "With estimate, the nets that have no wires are estimated from the placement. All that is drawn stays exact. With estimate_all, so are the signal nets that have them.",
          ),
        rows: z.int().positive().default(1000).describe("The most rows that each layer and mechanism puts in a table."),
      }),
      reads: LAYOUT_DATASETS,
      writes: ["critical_area"],
      measures: true,
      metrics: {
        "layout__area__layer:{L}": { description: "Drawn area inside the die, overlaps counted once.", unit: "µm²" },
        layout__net__count: { description: "Nets in the layout, those inside cells too." },
        layout__edge_error: {
          description: "How far a slanted edge may lie from where it was drawn; 0 if there is none.",
          unit: "µm",
          better: "lower",
        },
        ...Object.fromEntries(areaMetrics),
        defect_size__chi_squared: {
          description: "Of the fitted law, for each degree of freedom: near 1 if it fits.",
          better: "lower",
        },
        "via__count__layer:{L}": { description: "Groups of cuts that join one lower polygon to one upper polygon." },
        "via__single_cut__count__layer:{L}": { description: "Those groups that have only one cut.", better: "lower" },
      },
      tables: {
        faults: { description: "The nets and net pairs with the most critical area.", columns: FAULT_COLUMNS },
        single_cuts: {
          description: "Vias and contacts with one cut, from the bottom of the die up.",
          columns: CUT_COLUMNS,
        },
      },
      async run(context) {
        const { params, warn, shelf } = context;
        const [layers, { rows }] = [chosenLayers(context, params.layers), params];
        const fit =
          params.histogram === undefined
            ? undefined
            : fitSizes(params.histogram, params.law, context.kit(defectSize).peak, warn);
        const lawOf = sizeLawsOf(context, fit?.law);

        const design =
          params.wires === "drawn" ? undefined : designToEstimate(context, params.wires === "estimate_all");
        const layout = design
          ? layoutOfDef(design, context.read("stack").layers, params.edge_step, shelf)
          : layoutOf(context, { edgeStep: params.edge_step, allowUnrouted: params.allow_unrouted, shelf });
        const mechanisms = ALL_MECHANISMS.filter((mechanism) => params.mechanisms.includes(mechanism));
        const measurement = await measureLayout(
          layout,
          { layers, mechanisms, lawOf, netAware: params.net_aware, tileSize: params.tile_size, shelf },
          context.tasks,
        );
        const { result, touching } = measurement;
        if (design) addVirtualWires(measurement, design);
        if (result.estimated)
          warn(
            `the figures for ${result.estimated.join(", ")} are estimates: they include wires that are not drawn yet`,
          );
        if (touching.length > 0)
          warn(
            `nets touch in the layout, and are measured as one: ${abbreviate(touching.map((pair) => pair.join(" with ")))}`,
          );
        if (result.faults.length === 0)
          warn(
            "no mechanism applies to these layers: short and open are for conductors, and via_block and pinhole for cuts",
          );
        const edgeError = layout.edgeError / layout.unitsPerMicron;
        if (edgeError > 0)
          warn(
            `slanted edges are taken as stairs, so each true A(d) lies between those given for d ± ${2 * edgeError} µm`,
          );

        const worst = result.faults.map((faults) =>
          worstFaults(measurement, faults, Math.max(rows, ROWS_SHOWN), context.tasks.memo),
        );
        const singles = singleCuts(measurement, { rows, nets: ROWS_SHOWN }, shelf);
        return {
          datasets: { critical_area: result },
          metrics: {
            ...metricsOf(
              measurement,
              singles,
              params.sizes.toSorted((a, b) => a - b),
            ),
            layout__edge_error: edgeError,
            ...(fit && { defect_size__chi_squared: fit.chiSquared }),
          },
          summary: [summaryOf(measurement), ...(fit?.blocks.slice(0, 1) ?? [])],
          sections: [
            ...sectionsOf(measurement, layout, { worst, singles }),
            ...(fit ? [{ title: "Defect sizes", blocks: fit.blocks }] : []),
          ],
          tables: {
            faults: tableOf(
              worst.flatMap((own) => own.slice(0, rows)),
              FAULT_COLUMNS,
            ),
            single_cuts: tableOf(
              singles.layers.flatMap((own) => own.rows),
              CUT_COLUMNS,
            ),
          },
        };
      },
    },
  },
});
