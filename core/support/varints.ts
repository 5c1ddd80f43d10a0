/** 32-bit integers in as few bytes as they need: seven bits a byte, the lowest first, and the sign in the lowest bit. */

const LENGTH_BYTES = 4;

export class VarintWriter {
  private bytes = new Uint8Array(256);
  private length = 0;

  push(value: number): void {
    if (this.length + 5 > this.bytes.length) this.grow();
    const { bytes } = this;
    let at = this.length;
    let rest = (value << 1) ^ (value >> 31);
    for (; rest >>> 7 !== 0; rest >>>= 7) bytes[at++] = rest | 128;
    bytes[at] = rest;
    this.length = at + 1;
  }

  pushMaybe(value: number | undefined): void {
    this.push(value === undefined ? 0 : 1);
    if (value !== undefined) this.push(value);
  }

  pushAll(values: readonly number[]): void {
    this.push(values.length);
    for (const value of values) this.push(value);
  }

  /** Leaves room for the number of bytes that follow, and returns the place that `closeLength` is to write it in. */
  openLength(): number {
    for (let i = 0; i < LENGTH_BYTES; i++) this.push(0);
    return this.length - LENGTH_BYTES;
  }

  closeLength(place: number): void {
    for (let i = 0; i < LENGTH_BYTES; i++) this.bytes[place + i] = (this.length - place - LENGTH_BYTES) >>> (8 * i);
  }

  /** Puts other bytes in place of all from `place` on. */
  replaceFrom(place: number, bytes: Uint8Array): void {
    while (place + bytes.length > this.bytes.length) this.grow();
    this.bytes.set(bytes, place);
    this.length = place + bytes.length;
  }

  view(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }

  private grow(): void {
    const larger = new Uint8Array(4 * this.bytes.length);
    larger.set(this.bytes);
    this.bytes = larger;
  }
}

export class VarintReader {
  constructor(
    private readonly bytes: Uint8Array,
    public at: number,
  ) {}

  next(): number {
    const { bytes } = this;
    let at = this.at;
    let value = bytes[at++];
    if (value >= 128) {
      value &= 127;
      for (let shift = 7, byte = 128; byte >= 128; shift += 7) value |= ((byte = bytes[at++]) & 127) << shift;
    }
    this.at = at;
    return (value >>> 1) ^ -(value & 1);
  }

  /** The next `count`, written from `to` on. */
  nextInto(values: Int32Array, to: number, count: number): void {
    const { bytes } = this;
    let { at } = this;
    for (const end = to + count; to < end; to++) {
      let value = bytes[at++];
      if (value >= 128) {
        value &= 127;
        for (let shift = 7, byte = 128; byte >= 128; shift += 7) value |= ((byte = bytes[at++]) & 127) << shift;
      }
      values[to] = (value >>> 1) ^ -(value & 1);
    }
    this.at = at;
  }

  maybe(): number | undefined {
    return this.next() === 0 ? undefined : this.next();
  }

  all(): number[] {
    const values: number[] = [];
    for (let left = this.next(); left > 0; left--) values.push(this.next());
    return values;
  }

  length(): number {
    let length = 0;
    for (let i = 0; i < LENGTH_BYTES; i++) length |= this.bytes[this.at++] << (8 * i);
    return length >>> 0;
  }
}
