/** Stable radix sort of the rows of a flat integer table. Linear time; no comparison function. */

const BITS = 11;
const MASK = (1 << BITS) - 1;

/** The row numbers of `table`, `stride` integers a row, ordered by `columns`, the most significant first. */
export function orderRows(table: Int32Array, stride: number, columns: readonly number[]): Int32Array {
  const count = table.length / stride;
  let order = new Int32Array(count);
  let next = new Int32Array(count);
  for (let row = 0; row < count; row++) order[row] = row;
  const starts = new Int32Array(MASK + 2);

  for (const column of columns.toReversed()) {
    let [least, most] = [table[column], table[column]];
    for (let at = column; at < table.length; at += stride) {
      if (table[at] < least) least = table[at];
      else if (table[at] > most) most = table[at];
    }
    for (let shift = 0; shift < 32 && (most - least) >>> shift > 0; shift += BITS) {
      starts.fill(0);
      for (let at = column; at < table.length; at += stride) starts[(((table[at] - least) >>> shift) & MASK) + 1]++;
      for (let digit = 1; digit <= MASK; digit++) starts[digit] += starts[digit - 1];
      for (let i = 0; i < count; i++) {
        const row = order[i];
        next[starts[((table[row * stride + column] - least) >>> shift) & MASK]++] = row;
      }
      [order, next] = [next, order];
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
