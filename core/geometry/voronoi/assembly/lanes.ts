/** Columns of 32-bit integers, read four at a time. */

export type Column = StaticArray<i32>;

/** Greater than any length in a box, and small enough to add to one. */
export const FAR: i32 = 1 << 29;

export function fourOf(column: Column, at: i32): v128 {
  return v128.load(changetype<usize>(column) + (at << 2));
}

export function setFour(column: Column, at: i32, values: v128): void {
  v128.store(changetype<usize>(column) + (at << 2), values);
}

export function leastOf(values: v128): i32 {
  const halves = i32x4.min_s(values, i32x4.shuffle(values, values, 2, 3, 0, 1));
  return i32x4.extract_lane(i32x4.min_s(halves, i32x4.shuffle(halves, halves, 1, 0, 3, 2)), 0);
}

/** `values` where `mask` is set, and `FAR` elsewhere. */
export function where(mask: v128, values: v128): v128 {
  return v128.bitselect(values, i32x4.splat(FAR), mask);
}

/** The first row with the least value among those whose label is not `except`; -1 if there is none below `FAR`. */
export function leastRow(values: Column, labels: Column, count: i32, except: i32): i32 {
  let least = i32x4.splat(FAR);
  let rows = i32x4.splat(-1);
  let row = i32x4(0, 1, 2, 3);
  for (let at = 0; at < count; at += 4) {
    const lower = v128.andnot(i32x4.lt_s(fourOf(values, at), least), i32x4.eq(fourOf(labels, at), i32x4.splat(except)));
    least = v128.bitselect(fourOf(values, at), least, lower);
    rows = v128.bitselect(row, rows, lower);
    row = i32x4.add(row, i32x4.splat(4));
  }
  return leastOf(where(i32x4.eq(least, i32x4.splat(leastOf(least))), rows));
}
