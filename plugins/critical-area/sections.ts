/** What critical area shows in the terminal and in the report. */
import type { Block, HotSpot, LinesBlock, Section, TableBlock } from "yieldflow";
import { ALL_MECHANISMS, areasAt, type CriticalArea, type Layout, type Mechanism, MECHANISMS } from "yieldflow/design";
import type { Measurement } from "yieldflow/faults";
import { pictureOf } from "yieldflow/report";
import type { FaultRow, Listings, Singles } from "./listings.js";

const TITLES: Record<Mechanism, string> = {
  short: "Shorts",
  open: "Opens",
  via_block: "Via blocks",
  pinhole: "Pinholes",
};
export const ROWS_SHOWN = 15;
const SPOTS_A_LAYER = 8;
const CURVE_POINTS = 120;

/** Layers with nothing on them are left out. */
export function summaryOf({ result, areas }: Measurement): TableBlock {
  const shown = ALL_MECHANISMS.filter((mechanism) => result.faults.some((faults) => faults.mechanism === mechanism));
  const average = (layer: string, mechanism: Mechanism) =>
    result.faults.find((own) => own.layer === layer && own.mechanism === mechanism)?.average ?? null;
  return {
    kind: "table",
    title: "Critical area in µm², averaged over defect sizes",
    columns: ["Layer", "Drawn", ...shown.map((mechanism) => TITLES[mechanism])],
    rows: [...areas]
      .filter(([layer, area]) => area > 0 || result.estimated?.includes(layer))
      .map(([layer, area]) => [
        result.estimated?.includes(layer) ? `${layer} (estimate)` : layer,
        area,
        ...shown.map((mechanism) => average(layer, mechanism)),
      ]),
  };
}

export function sectionsOf(measurement: Measurement, layout: Layout, listings: Listings): Section[] {
  const { result } = measurement;
  const active = result.faults.filter(({ average }) => average > 0);
  const worst = active.map((faults) => listings.worst[result.faults.indexOf(faults)].slice(0, ROWS_SHOWN));
  const spots = worst.flatMap((rows) => rows.slice(0, SPOTS_A_LAYER).map(spotOf));
  const heat = active.map(({ layer, mechanism, heat: values }) => ({
    layer,
    label: TITLES[mechanism].toLowerCase(),
    unit: "µm²",
    grid: result.grid,
    values: new Float32Array(values),
  }));
  const method = "A defect is a square of side d. A(d) is the area of the die in which its centre causes a fault.";
  return [
    {
      title: "Critical area",
      blocks: [
        { kind: "text", text: method },
        summaryOf(measurement),
        ...MECHANISMS.flatMap((mechanism) => curvesOf(result, mechanism)),
      ],
    },
    { title: "Layout", blocks: [pictureOf(layout, { heat, spots })] },
    { title: "Worst nets", blocks: faultTables(worst.flat().sort((a, b) => b.area - a.area)) },
    { title: "Single-cut vias", blocks: cutTables(listings.singles, measurement.nameOf) },
  ].filter((section): section is Section => section.blocks.length > 0);
}

function spotOf({ layer, mechanism, net, other_net: other, area, size, x, y }: FaultRow): HotSpot {
  const note = `${area.toPrecision(3)} µm² of critical area; the smallest fatal defect is ${size} µm.`;
  return { layer, kind: mechanism, nets: other === null ? [net] : [net, other], x, y, size, note };
}

/** From the smallest fatal size to a hundred times that. */
function curvesOf({ faults, unitsPerMicron: units }: CriticalArea, mechanism: Mechanism): LinesBlock[] {
  const own = faults.filter((layer) => layer.mechanism === mechanism && layer.average > 0);
  if (own.length === 0) return [];
  const least = Math.max(1, Math.min(...own.map(({ curve }) => curve.knots[0])));
  const sizes = Array.from({ length: CURVE_POINTS + 1 }, (_, i) => least * 100 ** (i / CURVE_POINTS));
  const series = own.map(({ layer, curve }) => ({
    name: layer,
    x: sizes.map((size) => size / units),
    y: areasAt(curve, sizes).map((area) => area / units ** 2),
  }));
  return [
    {
      kind: "lines",
      title: TITLES[mechanism],
      x: { label: "Defect size d (µm)", log: true },
      y: { label: "A(d) (µm²)" },
      series,
    },
  ];
}

function faultTables(rows: FaultRow[]): Block[] {
  const place = ["Critical area (µm²)", "Smallest defect (µm)", "At (µm)"];
  const cells = ({ area, size, x, y }: FaultRow) => [area, size, `${x}, ${y}`];
  const [pairs, singles] = [true, false].map((short) =>
    rows.filter(({ other_net: other }) => (other !== null) === short).slice(0, ROWS_SHOWN),
  );
  const tables: TableBlock[] = [
    {
      kind: "table",
      title: "Net pairs most likely to short",
      columns: ["Net", "Other net", "Layer", ...place],
      rows: pairs.map((row) => [row.net, row.other_net, row.layer, ...cells(row)]),
    },
    {
      kind: "table",
      title: "Nets most likely to break",
      columns: ["Net", "Mechanism", "Layer", ...place],
      rows: singles.map((row) => [row.net, row.mechanism, row.layer, ...cells(row)]),
    },
  ];
  return tables.filter((table) => table.rows.length > 0);
}

function cutTables({ layers, worstNets }: Singles, nameOf: (net: number) => string): Block[] {
  const used = layers.filter(({ groups }) => groups > 0);
  if (used.length === 0) return [];
  return [
    {
      kind: "table",
      title: "By layer",
      columns: ["Layer", "Vias", "With one cut", "Share (%)"],
      rows: used.map(({ layer, groups, singles }) => [layer, groups, singles, Math.round((100 * singles) / groups)]),
    },
    {
      kind: "table",
      title: "Nets with the most",
      columns: ["Net", "Single cuts"],
      rows: worstNets.map(({ row, value }) => [nameOf(row), value]),
    },
    { kind: "text", text: 'For their places: yieldflow query "SELECT * FROM single_cuts".' },
  ];
}
