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
export function logViaYield(cutCounts: Iterable<Int32Array>, failure: number): number {
  const vias = new Map<number, number>();
  let singles = 0;
  for (const counts of cutCounts) {
    for (let i = 0; i < counts.length; i++)
      if (counts[i] === 1) singles++;
      else vias.set(counts[i], (vias.get(counts[i]) ?? 0) + 1);
  }
  if (singles > 0) vias.set(1, singles);
  return [...vias]
    .sort(([a], [b]) => a - b)
    .reduce((total, [cuts, count]) => total + count * Math.log1p(-(failure ** cuts)), 0);
}
