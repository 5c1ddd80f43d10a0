/** Reads a file piece by piece, so that its size is limited neither by memory nor by the longest string. */
import { closeSync, openSync, readSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import type * as Minizlib from "minizlib";
import type { Shelf } from "./bulk/shelf.js";
import { gzipError, isGzip, mostUnpacked, readError, utf16Of, withoutMark } from "./files.js";

/** A file to read when it is needed, or with `bytes` a `Source`, which is in memory and unpacked already. */
export interface Input {
  file: string;
  bytes?: Buffer;
  /** About how long the pieces are. */
  chunkSize?: number;
  /** Hears how many MB of the file have been read, and how many it has. */
  progress?: (done: number, total: number) => void;
  /** A step's. The wires of a DEF and the shapes of a layout file go there as they are read. */
  shelf?: Shelf;
}

const CHUNK_SIZE = 1 << 22;
/** So little gzip data at a time unpacks to 32 MB at the very most. */
const PACKED_SIZE = 1 << 15;

/** The file is open only while a piece is read, so a reader that gives up has nothing to close. */
function readAt(file: string, position: number, size: number): Buffer {
  try {
    const descriptor = openSync(file, "r");
    try {
      const buffer = Buffer.allocUnsafe(size);
      return buffer.subarray(0, readSync(descriptor, buffer, 0, size, position));
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    throw readError(file, error);
  }
}

function* stored({ file, progress }: Input, size: number): Generator<Buffer> {
  const total = statSync(file, { throwIfNoEntry: false })?.size ?? 0;
  for (let at = 0, chunk; (chunk = readAt(file, at, size)).length > 0; at += chunk.length) {
    if (total > CHUNK_SIZE) progress?.(Math.floor(at / 1e6), Math.ceil(total / 1e6));
    yield chunk;
  }
}

function* unpacked(input: Input, size: number): Generator<Buffer> {
  const { file } = input;
  // Node's own zlib cannot stream synchronously.
  const { Gunzip } = createRequire(import.meta.url)("minizlib") as typeof Minizlib;
  const gunzip = new Gunzip({});
  let [ready, waiting, read, made] = [[] as Buffer[], 0, 0, 0];
  let failure: unknown;
  gunzip.on("error", (error) => (failure = error));
  gunzip.on("data", (data: Buffer) => {
    ready.push(Buffer.from(data)); // It writes to the same memory again.
    waiting += data.length;
    made += data.length;
  });
  for (const packed of stored(input, Math.min(size, PACKED_SIZE))) {
    gunzip.write(packed);
    read += packed.length;
    if (failure || made > mostUnpacked(read)) throw gzipError(file, failure);
    if (waiting < size) continue;
    yield Buffer.concat(ready);
    [ready, waiting] = [[], 0];
  }
  gunzip.end();
  if (failure) throw gzipError(file, failure);
  if (waiting > 0) yield Buffer.concat(ready);
}

/** The bytes of a file, unpacked if it starts as gzip does. No piece is empty, and each is the caller's to keep. */
export function* chunksOf(input: Input): Generator<Buffer> {
  const { file, bytes, chunkSize = CHUNK_SIZE } = input;
  if (bytes) for (let at = 0; at < bytes.length; at += chunkSize) yield bytes.subarray(at, at + chunkSize);
  else yield* isGzip(readAt(file, 0, 2)) ? unpacked(input, chunkSize) : stored(input, chunkSize);
}

/** The same for text: with no byte-order mark, and UTF-16 turned into UTF-8. A piece may end inside a character. */
export function* textChunksOf(input: Input): Generator<Buffer> {
  const chunks = chunksOf(input);
  let first: Buffer = Buffer.alloc(0);
  for (let next; first.length < 4 && !(next = chunks.next()).done;)
    first = first.length > 0 ? Buffer.concat([first, next.value]) : next.value;

  const encoding = utf16Of(first);
  if (!encoding) {
    first = withoutMark(first);
    if (first.length > 0) yield first;
    yield* chunks;
    return;
  }
  const decoder = new TextDecoder(encoding);
  for (const pieces of [[first], chunks, [undefined]]) {
    for (const piece of pieces) {
      const text = decoder.decode(piece, { stream: piece !== undefined });
      if (text !== "") yield Buffer.from(text);
    }
  }
}
