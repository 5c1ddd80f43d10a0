/** Orders the cases of a matrix. */
import { relative } from "node:path";
import type { Metrics, Ranking } from "../store/records.js";
import { InputError, suggest } from "../support/errors.js";
import { declarationOf } from "./metrics.js";
import type { StepOutcome } from "./outcome.js";
import type { Plan } from "./plan.js";

/**
 * Cases that meet every `expect` come first, and within that the best by the flow's `rank`. Without one, that is the
 * first metric that differs between cases and knows which way is better, from the last step that has such a one.
 */
export function rankCases(plan: Plan, outcomes: StepOutcome[][]): Ranking {
  const metrics = outcomes.map((steps) => Object.assign({}, ...steps.map((step) => step.metrics)) as Partial<Metrics>);
  const betterOf = (name: string) =>
    plan.cases[0].steps.map(({ step }) => declarationOf(step.definition, name)?.better).findLast(Boolean);
  const names = [
    ...new Set(outcomes.flatMap((steps) => steps.toReversed().flatMap((step) => Object.keys(step.metrics)))),
  ];
  const varying = names.filter((name) => metrics.some((own) => own[name] !== metrics[0][name]));
  const by = plan.rank?.metric ?? varying.find(betterOf);
  if (by !== undefined && !names.includes(by))
    throw new InputError(`no case gave the metric "${by}" to rank by`, { hint: suggest(by, names) });

  const sign = by !== undefined && (plan.rank?.better ?? betterOf(by)) === "lower" ? -1 : 1;
  const shown = by === undefined ? varying : [...new Set([by, ...varying])];
  const cases = plan.cases.map(({ label, vars, out }, index) => ({
    label,
    vars,
    folder: relative(plan.out, out),
    metrics: Object.fromEntries(
      shown.flatMap((name) => (metrics[index][name] === undefined ? [] : [[name, metrics[index][name]]])),
    ),
    met: outcomes[index].every((step) => step.limits.every((limit) => limit.met)),
  }));
  const score = ({ metrics: own }: Ranking["cases"][number]) =>
    by !== undefined && typeof own[by] === "number" ? sign * own[by] : -Number.MAX_VALUE;
  return { by, cases: cases.sort((a, b) => Number(b.met) - Number(a.met) || score(b) - score(a)) };
}
