/** Finds the declaration of a metric, whose name may have parts that vary. */
import type { MetricDeclaration, StepDefinition } from "./plugin.js";

export function declarationOf({ metrics = {} }: StepDefinition, name: string): MetricDeclaration | undefined {
  if (Object.hasOwn(metrics, name)) return metrics[name];
  const escaped = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const fits = (pattern: string) =>
    new RegExp(
      `^${pattern
        .split(/\{\w+\}/)
        .map(escaped)
        .join("(?:(?!__\\w+:).)+")}$`,
    ).test(name);
  return Object.entries(metrics).find(([pattern]) => fits(pattern))?.[1];
}

/** A step that declares no metrics may give any. */
export function mayGive(step: StepDefinition, name: string): boolean {
  return step.metrics === undefined || declarationOf(step, name) !== undefined;
}
