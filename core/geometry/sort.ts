/** Stable radix sort of the rows of a flat integer table. Linear time; no comparison function. */

const MOST_BITS = 11;
const starts = new Int32Array((1 << MOST_BITS) + 1);
/** Making an array costs as much as sorting a few hundred rows, so the room for a tile's is kept. */
const KEPT_ROWS = 1 << 16;
let kept: Int32Array[] | undefined;

const roomFor = (count: number) => [new Int32Array(count), new Int32Array(count), new Int32Array(count)];

/** The row numbers of `table`, `stride` integers a row, ordered by `columns`, the most significant first. */
export function orderRows(table: Int32Array, stride: number, columns: readonly number[]): Int32Array {
  const count = table.length / stride;
  const result = new Int32Array(count);
  for (let row = 0; row < count; row++) result[row] = row;
  if (count < 2) return result;
  const room = count > KEPT_ROWS ? roomFor(count) : (kept ??= roomFor(KEPT_ROWS));
  // The keys travel with their rows, so that every pass reads memory in order.
  const from: Rows = { order: result, keys: room[0] };
  const to: Rows = { order: room[1], keys: room[2] };

  for (let i = columns.length - 1; i >= 0; i--) {
    const bits = takeKeys(from, count, table, stride, columns[i]);
    const passes = Math.ceil(bits / Math.min(MOST_BITS, 33 - Math.clz32(count)));
    for (let pass = 0, width = Math.ceil(bits / passes); pass < passes; pass++) {
      distribute(from, to, count, pass * width, (1 << width) - 1);
      [from.order, from.keys, to.order, to.keys] = [to.order, to.keys, from.order, from.keys];
    }
  }
  if (from.order !== result) result.set(from.order.subarray(0, count));
  return result;
}

interface Rows {
  order: Int32Array;
  keys: Int32Array;
}

/** Makes the keys a column less its least value, and returns how many bits they have. */
function takeKeys({ order, keys }: Rows, count: number, table: Int32Array, stride: number, column: number): number {
  let least = table[column];
  for (let i = 0; i < count; i++) least = Math.min(least, (keys[i] = table[order[i] * stride + column]));
  let all = 0;
  for (let i = 0; i < count; i++) all |= keys[i] = (keys[i] - least) | 0;
  return 32 - Math.clz32(all);
}

function distribute({ order, keys }: Rows, to: Rows, count: number, shift: number, mask: number): void {
  const { order: nextOrder, keys: nextKeys } = to;
  starts.fill(0, 0, mask + 2);
  for (let i = 0; i < count; i++) starts[((keys[i] >>> shift) & mask) + 1]++;
  for (let digit = 1; digit <= mask; digit++) starts[digit] += starts[digit - 1];
  for (let i = 0; i < count; i++) {
    const place = starts[(keys[i] >>> shift) & mask]++;
    nextOrder[place] = order[i];
    nextKeys[place] = keys[i];
  }
}

/** The rows of `table` named by `rows`, in that order. */
export function pickRows(table: Int32Array, stride: number, rows: Int32Array): Int32Array {
  const out = new Int32Array(rows.length * stride);
  if (stride === 1) for (let i = 0; i < rows.length; i++) out[i] = table[rows[i]];
  else
    for (let i = 0, to = 0; i < rows.length; i++) {
      for (let from = rows[i] * stride, end = from + stride; from < end; from++) out[to++] = table[from];
    }
  return out;
}

/** `count` neighbouring columns of `table`, from the `first` on. */
export function pickColumns(table: Int32Array, stride: number, first: number, count: number): Int32Array {
  const out = new Int32Array((table.length / stride) * count);
  for (let at = first, to = 0; at < table.length; at += stride)
    for (let i = 0; i < count; i++) out[to++] = table[at + i];
  return out;
}
