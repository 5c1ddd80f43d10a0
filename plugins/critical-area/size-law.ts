/**
 * Averages over defect size, whose density is f(d) = d/d₀² up to the peak d₀ and d₀²/d³ beyond.
 *
 * A(d) is a sum of ramps and parabolas, and each has a closed integral against f. So the average takes in every
 * size up to infinity, and leaves nothing out.
 */
import type { AreaCurve } from "yieldflow/design";

/** ∫ (d - k)₊ f(d) dd. */
export function rampAverage(k: number, peak: number): number {
  return k >= peak ? (peak * peak) / (2 * k) : (4 * peak) / 3 - k + k ** 3 / (6 * peak * peak);
}

/** ∫ ½ (d - k)₊² f(d) dd, less its value for k = d₀. Each diverges, but the parabolas of a curve cancel for large d. */
export function parabolaAverage(k: number, peak: number): number {
  if (k >= peak) return (-peak * peak * Math.log(k / peak)) / 2;
  const integral = (x: number) => (4 * peak * x) / 3 - (x * x) / 2 + x ** 4 / (24 * peak * peak);
  return integral(peak) - integral(k);
}

export function averageOf({ knots, linear, quadratic }: AreaCurve, peak: number): number {
  return (
    knots.reduce((sum, k, i) => sum + linear[i] * rampAverage(k, peak) + quadratic[i] * parabolaAverage(k, peak), 0) / 4
  );
}
