/** One layer's critical area as drawn and as printed, in any of the modes. */
import type { Tasks } from "yieldflow";
import type { AreaCurve, Extraction, Layout } from "yieldflow/design";
import {
  averageOf,
  type LawOf,
  type Measured,
  measureSites,
  shortSites,
  type SiteSet,
  sizesOf,
} from "yieldflow/faults";
import { boundsOf, type Grid, gridOver, Random, type Rects, squareOf } from "yieldflow/geometry";
import { resolutionOf } from "yieldflow/litho";
import { type Lithography, NetRectList } from "./blocks.js";
import { blockSizeOf } from "./full.js";
import { inspect, type Spot } from "./inspect.js";
import { equivalentLengths, printGrating, shiftedCurve, spacingsFrom } from "./lines.js";
import { printLayer } from "./print.js";
import { strataOf, stratifiedSum } from "./sampling.js";
import type { Context } from "./step.js";

export const FAULTS = ["short", "open"] as const;

export interface Setting {
  params: Context["params"];
  layout: Layout;
  extraction: Extraction;
  /** The part of the die that is measured. */
  die: Rects;
  lithography: Lithography;
  lawOf: LawOf;
  tasks: Tasks;
  patterns: Set<string>;
}

/** Averages are µm². A sampled one has an error and no curve. */
export interface Figure {
  average: number;
  error?: number;
  curve?: AreaCurve;
  /** The least gap or width, in layout units, if there is any. */
  least?: number;
}

/** Each has one figure for each of the `FAULTS`. */
export interface LayerResult {
  layer: string;
  drawn: Figure[];
  /** By exposure. */
  printed: Figure[][];
  spots: (Spot & { exposure: number })[];
}

/** A square of the sample is at least this many blocks of full simulation along each side. */
const SAMPLE_SIDE = 2;

/** The least gap and the least width, in layout units; 0 if the layer has none. */
const leastOf = (drawn: readonly Measured[]) => drawn.map(({ curve }) => curve.knots.at(0) ?? 0);

async function byLines(
  { layout, lithography, lawOf, tasks }: Setting,
  layer: string,
  drawn: Measured[],
): Promise<Figure[][]> {
  const units = layout.unitsPerMicron;
  const [gap, width] = leastOf(drawn).map((own, _, both) => own || Math.max(...both));
  const gaps = width > 0 ? spacingsFrom(gap) : [];
  const errors = await tasks.map(printGrating, gaps.length, (j) => ({
    width: (1000 * width) / units,
    gap: (1000 * gaps[j]) / units,
    lithography,
  }));
  const byFault = FAULTS.map((fault, i) => {
    const { curve } = drawn[i];
    const gratings = gaps.map((own) => ({ start: fault === "short" ? own : width, pitch: own + width }));
    const lengths = gaps.length > 0 ? equivalentLengths(curve, gratings) : [];
    return lithography.exposures.map((_, exposure) => {
      const shifted = shiftedCurve(
        curve,
        gratings,
        lengths,
        errors.map((own) => ((fault === "short" ? -units : units) * own[exposure]) / 1000),
      );
      const least = shifted.knots.at(0);
      return { curve: shifted, least, average: averageOf(shifted, sizesOf(lawOf(layer, fault), units)) / units ** 2 };
    });
  });
  return lithography.exposures.map((_, exposure) => byFault.map((own) => own[exposure]));
}

/** `opens` are the layer's net-aware sites as drawn. */
export async function measureLayer(setting: Setting, index: number, opens: SiteSet): Promise<LayerResult> {
  const { params, layout, extraction, die, lithography, lawOf, tasks, patterns } = setting;
  const [layer, unitsPerNm, { mode }] = [layout.layers[index].name, layout.unitsPerMicron / 1000, params];
  const grid: Grid = gridOver(
    boundsOf(die),
    2 ** Math.ceil(Math.log2(SAMPLE_SIDE * blockSizeOf(lithography.process) * unitsPerNm)),
  );
  const measure = (sets: SiteSet[]) =>
    measureSites(
      sets.map((sites, i) => ({ sites, law: lawOf(layer, FAULTS[i]) })),
      { die, grid, unitsPerMicron: layout.unitsPerMicron },
      tasks,
    );
  const shorts = shortSites(extraction, index);
  const drawn = (await measure([shorts, opens])).map((own) => ({ ...own, least: own.curve.knots.at(0) }));
  if (mode === "lines") return { layer, drawn, printed: await byLines(setting, layer, drawn), spots: [] };

  const weights = drawn[0].heat.map((area, square) => area + drawn[1].heat[square]);
  const strata = params.samples === undefined ? undefined : strataOf(weights, params.samples, new Random(params.seed));
  const wanted = strata?.flatMap(({ squares, taken }) =>
    squares.slice(0, taken).map((square) => squareOf(grid, square)),
  ) ?? [boundsOf(die)];
  const shapes = shorts.tiles
    .flat()
    .reduce((list, own) => list.append(own), new NetRectList())
    .build();
  const [gap, width] = leastOf(drawn).map((least) => (1 - params.tolerance) * least);
  const margin = Math.ceil(4 * resolutionOf(lithography.process.optics) * unitsPerNm);
  const result: LayerResult = { layer, drawn, printed: [], spots: [] };
  for (const [exposure, prints] of (
    await printLayer({ mode, lithography, unitsPerNm, tasks, patterns }, shapes, wanted)
  ).entries()) {
    const { short, open, spots } = await inspect(
      prints,
      opens,
      { limits: { gap: Math.min(gap, margin), width }, margin },
      tasks,
    );
    result.spots = result.spots.concat(spots.map((spot) => ({ ...spot, exposure })));
    // What is drawn is known everywhere, so only the change in printing is estimated from the sample.
    const estimated = (printed: Measured, i: number): Figure => {
      const sizes = spots.filter(({ other }) => other < 0 === (FAULTS[i] === "open")).map(({ size }) => size);
      const least = sizes.reduce((a, b) => Math.min(a, b), printed.curve.knots.at(0) ?? drawn[i].least ?? 0);
      if (!strata) return { ...printed, least };
      const changeAt = (square: number) => printed.heat[square] - drawn[i].heat[square];
      const { total, error } = stratifiedSum(
        strata.map(({ squares, taken }) => ({ count: squares.length, values: squares.slice(0, taken).map(changeAt) })),
      );
      return { average: drawn[i].average + total, error, least };
    };
    result.printed.push((await measure([short, open])).map(estimated));
  }
  return result;
}
