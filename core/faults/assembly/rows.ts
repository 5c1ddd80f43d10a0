/** Rows of bytes that are found by a 64-bit key, in the order of their first use. A row starts with its key. */

const FEWEST_PLACES = 1024;

export class Rows {
  count: i32 = 0;
  /** The address of the first. Rows move when one is added. */
  first: usize = 0;
  /** A hash table of the rows' addresses, or 0. Only `mask` + 1 places are in use, so that a small table is quick to clear. */
  private places: StaticArray<usize> = new StaticArray<usize>(0);
  private mask: i32 = 0;

  constructor(readonly bytes: i32) {}

  clear(): void {
    this.count = 0;
    this.resize(FEWEST_PLACES);
  }

  at(index: i32): usize {
    return this.first + index * this.bytes;
  }

  /** 0 if the key has no row. */
  find(key: i64): usize {
    return this.places[this.placeOf(key)];
  }

  /** The same, but such a key gets a row, which is otherwise all zero. */
  rowOf(key: i64): usize {
    return this.find(key) || this.add(key);
  }

  add(key: i64): usize {
    if (4 * this.count > this.mask) this.resize(4 * (this.mask + 1));
    const row = this.at(this.count++);
    for (let at = 8; at < this.bytes; at += 8) store<i64>(row + at, 0);
    store<i64>(row, key);
    this.places[this.placeOf(key)] = row;
    return row;
  }

  private placeOf(key: i64): i32 {
    const places = this.places;
    let place = i32((key * 0x13c6ef372fe94f) >>> 34) & this.mask;
    while (places[place] !== 0 && load<i64>(places[place]) !== key) place = (place + 1) & this.mask;
    return place;
  }

  private resize(size: i32): void {
    if (size > this.places.length) {
      const first = heap.alloc((size >> 2) * this.bytes);
      memory.copy(first, this.first, this.count * this.bytes);
      this.first = first;
      this.places = new StaticArray<usize>(size);
    }
    this.mask = size - 1;
    memory.fill(changetype<usize>(this.places), 0, size << 2);
    for (let i = 0; i < this.count; i++) this.places[this.placeOf(load<i64>(this.at(i)))] = this.at(i);
  }
}
