/**
 * Plain data with typed arrays in it, as bytes. Equal data gives equal bytes, so their hash can name it.
 *
 * Layout: the tag "YFD1", the length of a JSON header (32 bits, little-endian), the header, then each typed array
 * at a multiple of 8. The header is the data, with null where JSON cannot hold a value, and a list of those places.
 * In a dataset or a memo, a long list is stored apart, and its place names its runs.
 */
import { createHash } from "node:crypto";
import { isLong, ListWriter, shelvedList } from "../support/bulk/list-writer.js";
import {
  type ArrayName,
  ARRAYS,
  type List,
  type ListType,
  LongList,
  type Numbers,
  unfetchedListsOf,
  withLists,
} from "../support/bulk/long-list.js";
import type { Shelf } from "../support/bulk/shelf.js";
import { StepError } from "../support/errors.js";

const TAG = "YFD1";

type Path = (string | number)[];
type Runs = [hash: string, length: number][];
type Patch =
  | [path: Path, type: ArrayName, length: number]
  | [path: Path, type: "number", text: string]
  | [path: Path, type: ListType, runs: Runs];

const aligned = (offset: number) => Math.ceil(offset / 8) * 8;

function isPlain(item: unknown): boolean {
  return typeof item === "string" || typeof item === "boolean" || item == null || Number.isFinite(item);
}

function isRecord(item: unknown): item is Record<string, unknown> {
  const prototype: unknown = typeof item === "object" && item !== null && Object.getPrototypeOf(item);
  return prototype === Object.prototype || prototype === null;
}

function isStrings(items: unknown[]): items is string[] {
  for (const item of items) if (typeof item !== "string") return false;
  return true;
}

export function hashOf(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex").slice(0, 32);
}

/** `what` names the value if it turns out not to be plain data. */
export function encode(value: unknown, what = "a value"): Uint8Array<ArrayBuffer> {
  return join(takeApart(value, what));
}

/** Puts the long lists on the shelf, unless they are there. Returns the rest, and the hashes of their runs. */
export function encodeOnto(shelf: Shelf, value: unknown, what: string): { bytes: Uint8Array; runs: string[] } {
  const hashes = new Set<string>();
  const parts = takeApart(value, what, (list) => {
    const { runs } = list.known.home === shelf ? list : copyOnto(shelf, list);
    for (const { hash = "" } of runs) hashes.add(hash);
    return runs.map(({ hash = "", length }) => [hash, length]);
  });
  return { bytes: join(parts), runs: [...hashes] };
}

function copyOnto(shelf: Shelf, list: LongList): LongList {
  const writer = new ListWriter(list.type, shelf);
  for (const run of list.runs) writer.append(run.fetch());
  return writer.finish();
}

/** It differs whenever the data does, and is quicker than hashing what `encode` gives: nothing is copied or fetched. */
export function hashOfValue(value: unknown, what = "a value"): string {
  const hash = createHash("sha256");
  const add = (items: List) => hash.update(Array.isArray(items) ? JSON.stringify(items) : items);
  const { header, arrays } = takeApart(value, what, (list) => {
    const { identity = "" } = list.known;
    if (identity === "") for (const [items] of list.windows()) add(items);
    return [[identity, list.length]];
  });
  arrays.forEach(add);
  return hash.update(header).digest("hex").slice(0, 32);
}

interface Parts {
  header: string;
  arrays: Numbers[];
}

function join({ header, arrays }: Parts): Uint8Array<ArrayBuffer> {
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

/** With `setApart`, long lists are in neither the header nor the arrays. */
function takeApart(value: unknown, what: string, setApart?: (list: LongList) => Runs): Parts {
  const patches: Patch[] = [];
  const arrays: Numbers[] = [];
  const path: Path = [];

  function child(item: unknown, key: string | number): unknown {
    if (isPlain(item)) return item;
    path.push(key);
    const plain = simplify(item);
    path.pop();
    return plain;
  }
  function apart(list: LongList): unknown {
    if (!setApart || !isLong(list.type, list.length)) return simplify(list.whole());
    patches.push([[...path], list.type, setApart(list)]);
    return null;
  }
  function simplifyRecord(item: Record<string, unknown>): unknown {
    const [keys, lists] = [Object.keys(item), unfetchedListsOf(item)];
    if (lists) return Object.fromEntries(keys.map((key) => [key, child(lists.get(key) ?? item[key], key)]));
    let record = item;
    for (const key of keys) {
      const plain = child(item[key], key);
      if (plain !== item[key]) (record === item ? (record = { ...item }) : record)[key] = plain;
    }
    return record;
  }
  /** What JSON can hold is not copied. */
  function simplify(item: unknown): unknown {
    if (path.length > 200) throw new StepError(`${what} contains itself, or is nested too deeply`);
    if (Array.isArray(item)) {
      if (setApart && isLong("strings", item.length) && isStrings(item)) return apart(LongList.of(item));
      let list: unknown[] = item;
      for (let i = 0; i < item.length; i++) {
        const plain = child(item[i], i);
        if (plain !== item[i]) (list === item ? (list = item.slice()) : list)[i] = plain;
      }
      return list;
    }
    if (isRecord(item)) return simplifyRecord(item);
    if (item instanceof LongList) return apart(item as LongList);
    const array = item as Numbers;
    if (ArrayBuffer.isView(item) && array[Symbol.toStringTag] in ARRAYS) {
      if (setApart && isLong(array[Symbol.toStringTag], array.length)) return apart(LongList.of(array));
      patches.push([[...path], array[Symbol.toStringTag], array.length]);
      arrays.push(array);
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

/** The typed arrays of the result share memory with `bytes`. If `lazily`, the long lists stay on the shelf until they are used. */
export function decode(bytes: Uint8Array, shelf?: Shelf, lazily = false): unknown {
  if (bytes.byteOffset % 8 !== 0) bytes = new Uint8Array(bytes);
  const view = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const unknownForm = () => new StepError("the design database holds data in an unknown form");
  if (view.toString("latin1", 0, 4) !== TAG) throw unknownForm();
  let end = 8 + view.readUInt32LE(4);
  const header = JSON.parse(view.toString("utf8", 8, end)) as { value: unknown; patches: Patch[] };

  for (const [path, type, detail] of header.patches) {
    let owner = header as Record<string, unknown>;
    for (let i = 0; i < path.length - 1; i++) owner = owner[path[i]] as Record<string, unknown>;
    const key = path[path.length - 1];
    if (type === "number") owner[key] = Number(detail);
    else if (typeof detail === "number") {
      const array = new ARRAYS[type as ArrayName](bytes.buffer as ArrayBuffer, bytes.byteOffset + aligned(end), detail);
      end = aligned(end) + array.byteLength;
      owner[key] = array;
    } else {
      if (!shelf) throw unknownForm();
      const list = shelvedList(shelf, type, detail);
      if (lazily && typeof key === "string") withLists(owner, { [key]: list });
      else owner[key] = list.whole();
    }
  }
  return header.value;
}
