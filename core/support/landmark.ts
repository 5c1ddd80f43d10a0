/** Cuts bytes where their content says. After an edit that shifts the rest, the same cuts are soon found again. */

/** About one place in 2 to this power is a landmark. */
const BITS = 14;
const LOOK_BACK = 32;

/** The first place in a range at which a hash of the bytes just before it has a certain value, or else the range's end. */
export function nextLandmark(bytes: Uint8Array, from: number, to: number): number {
  let hash = 0;
  for (let at = Math.max(0, from - LOOK_BACK); at < to; at++) {
    if (hash >>> (32 - BITS) === 1 && at >= from) return at;
    hash = ((hash << 1) + Math.imul(bytes[at] + 1, 0x9e3779b1)) | 0;
  }
  return to;
}
