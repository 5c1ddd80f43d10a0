/** Stable radix sort, as in `../sort.ts`. */
import { Ints, intsOf } from "./ints";

const MOST_BITS = 11;
const starts = changetype<StaticArray<i32>>(memory.data(4 * ((1 << MOST_BITS) + 1), 16));

export function rowNumbers(count: i32): Ints {
  const order = intsOf(count);
  for (let row = 0; row < count; row++) order.data[row] = row;
  return order;
}

/** Reorders the row numbers in `order` by one column of a table. */
export function sortBy(order: Ints, table: Ints, stride: i32, column: i32): Ints {
  const count = order.length;
  if (count < 2) return order;
  const values = table.data;
  let rows = order.data;
  let keys = intsOf(count).data;
  let least = i32.MAX_VALUE;
  let most = i32.MIN_VALUE;
  for (let i = 0; i < count; i++) {
    const key = (keys[i] = values[rows[i] * stride + column]);
    least = min(least, key);
    most = max(most, key);
  }
  const bits = 32 - clz(most - least);
  const widest = min(MOST_BITS, 33 - clz(count));
  const passes = (bits + widest - 1) / widest;
  let nextRows = intsOf(count).data;
  let nextKeys = intsOf(count).data;
  for (let pass = 0; pass < passes; pass++) {
    const width = (bits + passes - 1) / passes;
    const shift = pass * width;
    const mask = (1 << width) - 1;
    memory.fill(changetype<usize>(starts), 0, 4 * (mask + 2));
    for (let i = 0; i < count; i++) starts[(((keys[i] - least) >>> shift) & mask) + 1]++;
    for (let digit = 1, before = 0; digit <= mask; digit++) starts[digit] = before += starts[digit];
    for (let i = 0; i < count; i++) {
      const key = keys[i];
      const digit = ((key - least) >>> shift) & mask;
      const place = starts[digit];
      starts[digit] = place + 1;
      nextRows[place] = rows[i];
      nextKeys[place] = key;
    }
    const spareRows = rows;
    const spareKeys = keys;
    rows = nextRows;
    keys = nextKeys;
    nextRows = spareRows;
    nextKeys = spareKeys;
  }
  order.data = rows;
  return order;
}
