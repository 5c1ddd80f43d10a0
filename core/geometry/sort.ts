/** Stable radix sort of the rows of a flat integer table. Linear time; no comparison function. */

const BITS = 11;
const MASK = (1 << BITS) - 1;
const starts = new Int32Array(MASK + 2);

/** The row numbers of `table`, `stride` integers a row, ordered by `columns`, the most significant first. */
export function orderRows(table: Int32Array, stride: number, columns: readonly number[]): Int32Array {
  const count = table.length / stride;
  let [order, nextOrder] = [new Int32Array(count), new Int32Array(count)];
  // The keys travel with their rows, so that every pass reads memory in order.
  let [keys, nextKeys] = [new Int32Array(count), new Int32Array(count)];
  for (let row = 0; row < count; row++) order[row] = row;

  for (const column of columns.toReversed()) {
    let [least, most] = [table[column], table[column]];
    for (let i = 0; i < count; i++) {
      const key = (keys[i] = table[order[i] * stride + column]);
      if (key < least) least = key;
      else if (key > most) most = key;
    }
    for (let shift = 0; shift < 32 && (most - least) >>> shift > 0; shift += BITS) {
      const digits = Math.min(MASK, (most - least) >>> shift) + 1;
      starts.fill(0, 0, digits + 1);
      for (let i = 0; i < count; i++) starts[(((keys[i] - least) >>> shift) & MASK) + 1]++;
      for (let digit = 1; digit < digits; digit++) starts[digit] += starts[digit - 1];
      for (let i = 0; i < count; i++) {
        const to = starts[((keys[i] - least) >>> shift) & MASK]++;
        nextOrder[to] = order[i];
        nextKeys[to] = keys[i];
      }
      [order, nextOrder, keys, nextKeys] = [nextOrder, order, nextKeys, keys];
    }
  }
  return order;
}

/** The rows of `table` named by `rows`, in that order. */
export function pickRows(table: Int32Array, stride: number, rows: Int32Array): Int32Array {
  const out = new Int32Array(rows.length * stride);
  for (let i = 0, to = 0; i < rows.length; i++) {
    for (let from = rows[i] * stride, end = from + stride; from < end; from++) out[to++] = table[from];
  }
  return out;
}
