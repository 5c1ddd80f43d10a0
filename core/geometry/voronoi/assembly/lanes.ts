/** Columns of 32-bit integers, read four at a time. */

export type Column = StaticArray<i32>;

export function fourOf(column: Column, at: i32): v128 {
  return v128.load(changetype<usize>(column) + (at << 2));
}

export function setFour(column: Column, at: i32, values: v128): void {
  v128.store(changetype<usize>(column) + (at << 2), values);
}

export function greatestOf(values: v128): i32 {
  const halves = i32x4.max_s(values, i32x4.shuffle(values, values, 2, 3, 0, 1));
  return i32x4.extract_lane(i32x4.max_s(halves, i32x4.shuffle(halves, halves, 1, 0, 3, 2)), 0);
}

export function splatOf(column: Column, at: i32): v128 {
  return v128.load32_splat(changetype<usize>(column) + (at << 2));
}

export function pick(column: Column, a: i32, b: i32, c: i32, d: i32): v128 {
  return i32x4(column[a], column[b], column[c], column[d]);
}

export function pickBy(column: Column, rows: v128): v128 {
  return pick(
    column,
    i32x4.extract_lane(rows, 0),
    i32x4.extract_lane(rows, 1),
    i32x4.extract_lane(rows, 2),
    i32x4.extract_lane(rows, 3),
  );
}

/** The greatest integer where `mask` is set, and the least elsewhere. */
export function barred(mask: v128): v128 {
  return v128.xor(mask, i32x4.splat(i32.MIN_VALUE));
}

/** The least value whose label is not that of the least of all, after one more `value`, whose label `isSame` as that. */
export function secondLeast(second: v128, least: v128, value: v128, isSame: v128): v128 {
  return i32x4.min_s(second, i32x4.max_s(i32x4.max_s(least, value), barred(isSame)));
}

/** A column with room for `rows`, and for whole groups of four beyond them. */
export function columnOf(rows: i32): Column {
  return new StaticArray<i32>(rows + 8);
}

/** The column, or a longer copy of its `used` rows if it has no room for `more`. */
export function grownColumn(column: Column, used: i32, more: i32): Column {
  if (used + more <= column.length - 8) return column;
  const result = columnOf(2 * (used + more));
  memory.copy(changetype<usize>(result), changetype<usize>(column), used << 2);
  return result;
}

/** For each set of lanes, the bytes that move those lanes to the front. */
const PACKINGS = new StaticArray<i32>(64);
for (let lanes = 0; lanes < 16; lanes++) {
  for (let lane = 0, to = 4 * lanes; lane < 4; lane++)
    if ((lanes >> lane) & 1) PACKINGS[to++] = 0x03020100 + 0x04040404 * lane;
}

export function packingOf(lanes: i32): v128 {
  return fourOf(PACKINGS, 4 * lanes);
}

/** Writes those `lanes` of four values one after another, and spoils the rest of the four rows. */
export function setPacked(column: Column, at: i32, values: v128, lanes: i32): void {
  setFour(column, at, i8x16.swizzle(values, packingOf(lanes)));
}

/** The lanes, as a mask, of the four rows from `at` that come before `end`. */
export function before(at: i32, end: i32): v128 {
  return i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(end - at));
}
