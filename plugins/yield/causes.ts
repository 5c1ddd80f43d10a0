/** Every cause of loss that the steps before have measured, each counted once. */
import { InputError, listIn } from "yieldflow";
import { type CriticalArea, type CutGroupList, type Printing, type SampledDies, valueThrough } from "yieldflow/design";
import { cutFailuresOf, densitiesOf } from "yieldflow/faults";
import { areaOf, boundsOf, boxAt, clipped, rectsOf, squareOf, sum } from "yieldflow/geometry";
import { logViaYield } from "./models.js";
import type { Cause } from "./roll-up.js";
import type { Group } from "./spares.js";
import type { YieldContext } from "./steps.js";

const NONE = { faults: 0, logYield: 0, parametric: false };
const ofDie = (mechanism: string, share: number): Cause => ({
  ...NONE,
  mechanism,
  logYield: Math.log(share),
  parametric: true,
  ofDie: true,
});

function* cutCountsOf(cuts: CutGroupList): Generator<Int32Array> {
  for (const [counts] of listIn(cuts, "counts").windows()) yield counts;
}

/** Where a layer has been printed, its printed critical area stands in for the drawn one. */
function defectCauses(context: YieldContext, { faults, cuts }: CriticalArea): Cause[] {
  const [densityOf, failureOf] = [densitiesOf(context), cutFailuresOf(context)];
  const printed = new Map(context.find("printing")?.layers.map(({ layer, areas }) => [layer, areas]));
  return [
    ...faults.map(({ layer, mechanism, average }) => {
      const ratio = mechanism === "short" || mechanism === "open" ? printed.get(layer)?.[mechanism] : undefined;
      return { ...NONE, layer, mechanism, faults: densityOf(layer, mechanism) * average * (ratio ?? 1) };
    }),
    ...cuts.map((list) => {
      const { layer, expected = 0 } = list;
      return {
        ...NONE,
        layer,
        mechanism: "cut_failure",
        logYield: logViaYield(cutCountsOf(list), failureOf(layer)) + expected * Math.log1p(-failureOf(layer)),
      };
    }),
  ];
}

/** Timing is of the dies whose gates print, since one exposure decides both; and leakage of those that meet timing. */
function sampledCauses({ focus, dose, slow, leaky }: SampledDies, printing?: Printing): Cause[] {
  const margins = printing?.layers.flatMap((layer) => (layer.gates ? layer.margins : [])) ?? [];
  const printed = [...slow.keys()].filter((die) =>
    margins.every((own) => valueThrough(own, focus[die], dose[die]) > 0),
  );
  const fast = printed.filter((die) => !slow[die]);
  const shareOf = (part: number[], whole: number[]) => (whole.length > 0 ? part.length / whole.length : 1);
  return [
    ofDie("timing", shareOf(fast, printed)),
    ofDie(
      "leakage",
      shareOf(
        fast.filter((die) => !leaky[die]),
        fast,
      ),
    ),
  ];
}

/** Those of `measured` come first, in its order: its faults, and then its cuts. */
export async function causesOf(context: YieldContext, measured: CriticalArea): Promise<Cause[]> {
  const [printing, dies] = [context.find("printing"), context.find("sampled_dies")];
  return [
    ...defectCauses(context, measured),
    ...(await context.yieldTerms()).map((term) => {
      const named = { ...NONE, mechanism: term.name, layer: term.layer };
      return "faults" in term
        ? { ...named, faults: term.faults }
        : { ...named, logYield: Math.log(term.yield), parametric: true, ofDie: term.ofDie };
    }),
    ...(printing?.layers.map(({ layer, yield: share }) => ({ ...ofDie("printing", share), layer })) ?? []),
    ...(dies ? sampledCauses(dies, printing) : []),
  ];
}

/** For each of the causes: the share of it that lies in a box of the block, in µm. One with no map goes by area. */
function sharesIn(
  region: number[],
  { faults, cuts, grid, unitsPerMicron, die }: CriticalArea,
  count: number,
): number[] {
  const box = boundsOf(region.map((value) => Math.round(value * unitsPerMicron)));
  const covered = Array.from(
    { length: grid.columns * grid.rows },
    (_, i) => areaOf(clipped(rectsOf([squareOf(grid, i)]), box)) / grid.size ** 2,
  );
  const mapped = [
    ...faults.map(({ heat }) => sum(heat.map((area, i) => area * covered[i])) / (sum(heat) || 1)),
    ...cuts.map((list) => {
      let [singles, inside] = [0, 0];
      for (const [rects, first] of listIn(list, "rects").windows(4)) {
        listIn(list, "counts")
          .slice(first, first + rects.length / 4)
          .forEach((count, i) => {
            const { x0, y0 } = boxAt(rects, i);
            singles += Number(count === 1);
            inside += Number(count === 1 && x0 >= box.x0 && x0 < box.x1 && y0 >= box.y0 && y0 < box.y1);
          });
      }
      return inside / (singles || 1);
    }),
  ];
  if (mapped.every((share) => share === 0))
    throw new InputError(`the region of spares, ${region.join(", ")}, holds no critical area`, {
      hint: "Give it in µm, as [x0, y0, x1, y1].",
    });
  const byArea = Math.min(1, (sum(covered) * (grid.size / unitsPerMicron) ** 2) / die.area);
  return Array.from({ length: count }, (_, i) => mapped.at(i) ?? byArea);
}

export function groupsOf(
  { params }: YieldContext,
  measured: CriticalArea,
  causes: readonly Cause[],
  copies: number,
): Group[] {
  const shares = params.spares.map(({ share = 1, region }) =>
    region ? sharesIn(region, measured, causes.length) : causes.map(() => share),
  );
  const boxes = params.spares.flatMap(({ region }) => (region ? [boundsOf(region)] : []));
  const overlap = boxes.some((a, i) =>
    boxes.slice(i + 1).some((b) => a.x0 < b.x1 && b.x0 < a.x1 && a.y0 < b.y1 && b.y0 < a.y1),
  );
  if (overlap || causes.some((cause, i) => !cause.parametric && sum(shares.map((own) => own[i])) > 1 + 1e-9))
    throw new InputError("some faults are in two of the spares", {
      hint: "Give each its own share or region. Shares must add up to at most 1, and regions must not overlap.",
    });
  return params.spares.map(({ units, spare, region }, group) => {
    const count = region ? copies : 1;
    const ofUnit = (of: (cause: Cause) => number) =>
      (copies * sum(causes.map((cause, i) => (cause.parametric ? 0 : shares[group][i] * of(cause))))) / count / units;
    return {
      count,
      units,
      spare,
      faults: ofUnit(({ faults }) => faults),
      unclustered: ofUnit(({ logYield }) => -logYield),
    };
  });
}
