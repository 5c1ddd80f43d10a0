/** The row of a net or pair: its two labels, their weight, twice the x and y of their smallest fatal defect, and its size. */

export const VICTIM = 32;
export const OTHER = 4;
export const WEIGHT = 8;
export const X = 16;
export const Y = 20;
/** With its bits inverted, so that a new row has the greatest. */
export const SIZE = 24;

/** Two integers as one, which compares by the `high` one first. */
export function pairOf(low: i32, high: i32): i64 {
  return (i64(high) << 32) | i64(u32(low));
}

export function addWeight(row: usize, weight: f64): void {
  store<f64>(row, load<f64>(row, WEIGHT) + weight, WEIGHT);
}

/** Keeps the smallest size; of equal ones, that with the lowest and then the leftmost `centre`, which is a pair of x and y. */
export function offer(row: usize, size: u32, centre: i64): void {
  const least = ~load<u32>(row, SIZE);
  const before = load<i64>(row, X);
  store<i64>(row, select(centre, before, i64(size) - i64(centre < before) < i64(least)), X);
  store<u32>(row, ~min(size, least), SIZE);
}
