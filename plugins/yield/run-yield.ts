import { type Block, InputError, type Metrics, type StepResult } from "yieldflow";
import { waferSection } from "yieldflow/design";
import { formatYield } from "yieldflow/report";
import { causesOf, groupsOf } from "./causes.js";
import { clustering } from "./kit.js";
import { type RollUp, rollUp } from "./roll-up.js";
import { present } from "./sections.js";
import { calibrated } from "./sort.js";
import type { YieldContext } from "./steps.js";
import { grossDies } from "./wafer.js";

const SQUARE_MICRONS_A_MM = 1e6;

function lossMetrics({ losses }: RollUp): Metrics {
  const totals = new Map<string, number>();
  for (const { mechanism, layer, loss } of losses) {
    const parts = layer === undefined ? [] : [`layer:${layer}`, `layer:${layer}__mechanism:${mechanism}`];
    for (const part of [`mechanism:${mechanism}`, ...parts])
      totals.set(`yield__loss__${part}`, (totals.get(`yield__loss__${part}`) ?? 0) + loss);
  }
  return Object.fromEntries([...totals].sort(([a], [b]) => (a < b ? -1 : 1)));
}

export async function rollUpYield(context: YieldContext): Promise<StepResult> {
  const { params, kit, warn } = context;
  const { model, repeat = 1, die_area: wanted } = params;
  const measured = context.read("critical_area", { lazily: true });
  const { die, omitted, estimated } = measured;
  if (estimated) warn(`this rests on estimated wires, on ${estimated.join(", ")}`);
  const copies = wanted === undefined ? repeat : (wanted * SQUARE_MICRONS_A_MM) / die.area;
  const dieArea = (copies * die.area) / SQUARE_MICRONS_A_MM;
  const alpha = model === "negative_binomial" ? (params.alpha ?? kit(clustering)) : Infinity;
  if (alpha === Infinity && params.alpha !== undefined) warn(`the ${model} model has no alpha`);
  if (copies > 1 && context.find("sampled_dies"))
    warn("timing and leakage are those of one block; a die of many is a little slower, and its leakage varies less");

  const predicted = await causesOf(context, measured);
  const fit =
    params.sort === undefined
      ? undefined
      : calibrated(context, params.sort, predicted, { model, alpha, copies }, dieArea);
  const [causes, rules] = [fit?.causes ?? predicted, { model, alpha: fit?.alpha ?? alpha, copies }];
  const groups = groupsOf(context, measured, causes, copies);
  const result = rollUp(causes, { ...rules, groups });
  const unrepaired = groups.length > 0 ? rollUp(causes, rules).defect : undefined;
  const repair: Block[] =
    unrepaired === undefined
      ? []
      : [
          {
            kind: "text",
            text: `The spares raise the defect yield from ${formatYield(unrepaired)} to ${formatYield(result.defect)}.`,
          },
        ];

  const sheet = kit(waferSection);
  const [width, height] = [die.width, die.height].map((side) => (side * Math.sqrt(copies)) / 1000);
  const gross = grossDies(width, height, sheet);
  if (gross === 0 && wanted !== undefined)
    throw new InputError(`a die of ${wanted} mm² does not fit on the wafer`, { hint: "die_area is in mm²." });
  const { losses, stages, defect } = result;
  return {
    datasets: { die_yield: { width, height, gross, stages, defect } },
    metrics: {
      yield__total: result.total,
      yield__defect: defect,
      yield__parametric: result.parametric,
      yield__loss__ppm: 1e6 * result.loss,
      yield__faults: result.faults,
      yield__dies__gross: gross,
      yield__dies__good: gross * result.total,
      ...(unrepaired !== undefined && { yield__defect__unrepaired: unrepaired }),
      ...fit?.metrics,
      ...lossMetrics(result),
    },
    tables: {
      losses: {
        layer: losses.map(({ layer }) => layer ?? null),
        mechanism: losses.map(({ mechanism }) => mechanism),
        loss: losses.map(({ loss }) => loss),
      },
    },
    ...present(
      result,
      { model, copies, dieArea, waferDiameter: sheet.diameter, gross, omitted, fitted: fit !== undefined },
      [...repair, ...(fit?.blocks ?? [])],
    ),
  };
}
