/**
 * Plain data with typed arrays in it, as bytes. Equal data gives equal bytes, so their hash can name it.
 *
 * Layout: the tag "YFD1", the length of a JSON header (32 bits, little-endian), the header, then each typed array
 * at a multiple of 8. The header is the data, with null where JSON cannot hold a value, and a list of those places.
 */
import { createHash } from "node:crypto";
import { StepError } from "../support/errors.js";

const TAG = "YFD1";
const ARRAYS = { Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Uint32Array, Float32Array, Float64Array };
type ArrayName = keyof typeof ARRAYS;
const ARRAY_NAMES = Object.keys(ARRAYS) as ArrayName[];

type Path = (string | number)[];
type Patch = [path: Path, type: ArrayName, length: number] | [path: Path, type: "number", text: string];

const aligned = (offset: number) => Math.ceil(offset / 8) * 8;

function isPlain(item: unknown): boolean {
  return typeof item === "string" || typeof item === "boolean" || item == null || Number.isFinite(item);
}

function isRecord(item: unknown): item is Record<string, unknown> {
  const prototype: unknown = typeof item === "object" && item !== null && Object.getPrototypeOf(item);
  return prototype === Object.prototype || prototype === null;
}

export function hashOf(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex").slice(0, 32);
}

/** `what` names the value if it turns out not to be plain data. */
export function encode(value: unknown, what = "a value"): Uint8Array<ArrayBuffer> {
  const { header, arrays } = takeApart(value, what);
  const headerLength = Buffer.byteLength(header);
  const bytes = new Uint8Array(arrays.reduce((end, array) => aligned(end) + array.byteLength, 8 + headerLength));
  const view = Buffer.from(bytes.buffer);
  view.write(TAG);
  view.writeUInt32LE(headerLength, 4);
  view.write(header, 8);
  let end = 8 + headerLength;
  for (const { buffer, byteOffset, byteLength } of arrays) {
    bytes.set(new Uint8Array(buffer, byteOffset, byteLength), aligned(end));
    end = aligned(end) + byteLength;
  }
  return bytes;
}

/** Equal for equal data, and quicker than hashing what `encode` gives, since nothing is copied. */
export function hashOfValue(value: unknown, what = "a value"): string {
  const { header, arrays } = takeApart(value, what);
  const hash = createHash("sha256").update(header);
  for (const array of arrays) hash.update(array);
  return hash.digest("hex").slice(0, 32);
}

function takeApart(value: unknown, what: string): { header: string; arrays: NodeJS.TypedArray[] } {
  const patches: Patch[] = [];
  const arrays: NodeJS.TypedArray[] = [];
  const path: Path = [];

  function child(item: unknown, key: string | number): unknown {
    if (isPlain(item)) return item;
    path.push(key);
    const plain = simplify(item);
    path.pop();
    return plain;
  }
  /** What JSON can hold is not copied. */
  function simplify(item: unknown): unknown {
    if (path.length > 200) throw new StepError(`${what} contains itself, or is nested too deeply`);
    if (Array.isArray(item)) {
      let list: unknown[] = item;
      for (let i = 0; i < item.length; i++) {
        const plain = child(item[i], i);
        if (plain !== item[i]) (list === item ? (list = item.slice()) : list)[i] = plain;
      }
      return list;
    }
    if (isRecord(item)) {
      let record = item;
      for (const key of Object.keys(item)) {
        const plain = child(item[key], key);
        if (plain !== item[key]) (record === item ? (record = { ...item }) : record)[key] = plain;
      }
      return record;
    }
    const type =
      ArrayBuffer.isView(item) && ARRAY_NAMES.find((name) => name === (item as Uint8Array)[Symbol.toStringTag]);
    if (type) {
      patches.push([[...path], type, (item as Uint8Array).length]);
      arrays.push(item as NodeJS.TypedArray);
    } else if (typeof item === "number") patches.push([[...path], "number", String(item)]);
    else {
      const kind = typeof item === "object" ? item?.constructor.name : typeof item;
      throw new StepError(
        `${what} holds a ${kind}${path.length > 1 ? ` at ${path.slice(1).join(".")}` : ""}, which cannot be stored`,
        {
          hint: "Use plain objects, arrays, typed arrays, strings, numbers and booleans.",
        },
      );
    }
    return null;
  }

  const plain = { value: child(value, "value"), patches };
  try {
    return { header: JSON.stringify(plain), arrays };
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new StepError(`${what} has more than 512 MB of names and other text, which cannot be stored`, {
      hint: "Work on the design block by block. In a plugin, keep long lists of numbers in typed arrays.",
    });
  }
}

/** The typed arrays of the result share memory with `bytes`. */
export function decode(bytes: Uint8Array): unknown {
  if (bytes.byteOffset % 8 !== 0) bytes = new Uint8Array(bytes);
  const view = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (view.toString("latin1", 0, 4) !== TAG) throw new StepError("the design database holds data in an unknown form");
  let end = 8 + view.readUInt32LE(4);
  const header = JSON.parse(view.toString("utf8", 8, end)) as { value: unknown; patches: Patch[] };

  for (const [path, type, detail] of header.patches) {
    let owner = header as Record<string, unknown>;
    for (const key of path.slice(0, -1)) owner = owner[key] as Record<string, unknown>;
    if (type === "number") owner[path[path.length - 1]] = Number(detail);
    else {
      const array = new ARRAYS[type](bytes.buffer as ArrayBuffer, bytes.byteOffset + aligned(end), detail);
      end = aligned(end) + array.byteLength;
      owner[path[path.length - 1]] = array;
    }
  }
  return header.value;
}

/** Where the header ends, and each typed array with its padding; none if the bytes are not from `encode`. */
export function arrayEndsOf(bytes: Uint8Array): number[] {
  const view = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (view.length < 8 || view.toString("latin1", 0, 4) !== TAG) return [];
  const header = view.subarray(0, 8 + view.readUInt32LE(4));
  const ends = [aligned(header.length)];
  // Only the short list at the header's end is read. A step's file may start with the tag, and have no such list.
  const patches = header.toString("utf8", Math.max(0, header.lastIndexOf(',"patches":[')));
  for (const [, type, length] of patches.matchAll(/\],"(\w+Array)",(\d+)\]/g)) {
    const width = ARRAY_NAMES.includes(type as ArrayName) ? ARRAYS[type as ArrayName].BYTES_PER_ELEMENT : 0;
    ends.push(aligned(ends[ends.length - 1] + width * Number(length)));
  }
  return ends.filter((end) => end < bytes.length);
}
