/** Finds the declaration of a metric, whose name may have parts that vary. */
import { obtain } from "../support/lists.js";
import type { MetricDeclaration, StepDefinition } from "./plugin.js";

const expressions = new Map<string, RegExp>();

function expressionOf(pattern: string): RegExp {
  return obtain(expressions, pattern, () => {
    const parts = pattern.split(/\{\w+\}/).map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
    return new RegExp(`^${parts.join("(?:(?!__\\w+:).)+")}$`);
  });
}

export function declarationOf({ metrics = {} }: StepDefinition, name: string): MetricDeclaration | undefined {
  if (Object.hasOwn(metrics, name)) return metrics[name];
  const pattern = Object.keys(metrics).find((own) => expressionOf(own).test(name));
  return pattern === undefined ? undefined : metrics[pattern];
}

/** A step that declares no metrics may give any. */
export function mayGive(step: StepDefinition, name: string): boolean {
  return step.metrics === undefined || declarationOf(step, name) !== undefined;
}
