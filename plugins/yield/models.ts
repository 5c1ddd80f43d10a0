/** The share of dies with no fatal defect, given the number that a die can expect. */

export const MODELS = ["poisson", "murphy", "negative_binomial"] as const;
export type Model = (typeof MODELS)[number];

/**
 * The natural logarithm of the yield, which keeps its precision where the yield is within parts per billion of 1.
 *
 *     Poisson             exp(-λ)                  defects fall independently
 *     Murphy              ((1 - exp(-λ)) / λ)²     their density varies, with a triangular distribution
 *     negative binomial   (1 + λ/α)^-α             it varies with a gamma distribution; a small α is strong clustering
 */
export function logYield(model: Model, faults: number, alpha: number): number {
  if (model === "poisson") return -faults;
  if (model === "negative_binomial") return -alpha * Math.log1p(faults / alpha);
  return faults < 1e-4 ? faults * (faults / 12 - 1) : 2 * Math.log(-Math.expm1(-faults) / faults);
}

/** The same for vias whose cuts fail one by one with a given probability. A via fails if all its cuts do. */
export function logViaYield(cutCounts: Int32Array, failure: number): number {
  const vias = new Map<number, number>();
  for (const cuts of cutCounts) vias.set(cuts, (vias.get(cuts) ?? 0) + 1);
  return [...vias]
    .sort(([a], [b]) => a - b)
    .reduce((total, [cuts, count]) => total + count * Math.log1p(-(failure ** cuts)), 0);
}
