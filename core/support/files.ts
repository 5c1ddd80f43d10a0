/** The one place where input files are opened and decoded, and where output files are written. */
import { isUtf8 } from "node:buffer";
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, isAbsolute, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { constants, gunzipSync, gzipSync } from "node:zlib";
import { codeOf, InputError, messageOf, StepError } from "./errors.js";

/** The contents of a file, with the name to use for it in messages. */
export interface Source {
  file: string;
  bytes: Buffer;
}

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of its path is not a folder",
  EEXIST: "a part of its path is not a folder",
  EACCES: "permission is denied",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "it would pass the limit on a file's size",
};

export function causeOf(error: unknown): string {
  return CAUSES[codeOf(error) ?? ""] ?? messageOf(error);
}

/** This file runs from dist/core/support. */
const PACKAGE_ROOT = join(fileURLToPath(import.meta.url), "../../../..");

/** A path inside the installed package. */
export function packagePath(...parts: string[]): string {
  return join(PACKAGE_ROOT, ...parts);
}

export function isGzip(bytes: Buffer): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** Design files unpack to 5 to 30 times their size, and gzip can reach 1,000. */
const [MOST_EXPANSION, ALWAYS_UNPACKED] = [200, 1 << 26];

export function mostUnpacked(packed: number): number {
  return ALWAYS_UNPACKED + MOST_EXPANSION * packed;
}

/** What to say of zlib's `error`, or with none of a file that passes `mostUnpacked`. */
export function gzipError(file: string, error?: unknown): InputError {
  if (error === undefined || codeOf(error) === "ERR_BUFFER_TOO_LARGE") {
    return new InputError(`it unpacks to more than ${MOST_EXPANSION} times its size, or to more than can be held`, {
      where: { file },
      hint: "If it is a real design, unpack it first.",
    });
  }
  const cause = messageOf(error).replace(/^zlib: /, "");
  const fault = codeOf(error) === "Z_BUF_ERROR" ? "truncated" : `damaged (${cause})`;
  return new InputError(`the gzip data is ${fault}`, { where: { file }, hint: "Copy or compress the file again." });
}

/** A comma may be part of a file's name, so it does not part two files as it does two layers. */
export function listHint(missing: string): string | undefined {
  return missing.includes(",") ? 'For several files, write a list in brackets: "[a.lef, b.lef]".' : undefined;
}

export function readError(file: string, error: unknown): InputError {
  const hint = codeOf(error) === "ENOENT" ? (listHint(file) ?? "Check the path.") : undefined;
  return new InputError(`cannot be read: ${causeOf(error)}`, { where: { file }, hint, cause: error });
}

/** Reads a file, and decompresses it if it starts as gzip does. */
export function readSource(file: string): Source {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw readError(file, error);
  }
  if (!isGzip(bytes)) return { file, bytes };
  try {
    return { file, bytes: gunzipSync(bytes, { maxOutputLength: Math.min(mostUnpacked(bytes.length), 2 ** 31) }) };
  } catch (error) {
    throw gzipError(file, error);
  }
}

/** The start of a file, or of what it decompresses to: enough to tell its format. */
export function readStart(file: string): Source {
  try {
    const descriptor = openSync(file, "r");
    const buffer = Buffer.alloc(1 << 18);
    const bytes = buffer.subarray(0, readSync(descriptor, buffer));
    closeSync(descriptor);
    const packed = bytes.subarray(0, 1 << 16);
    return { file, bytes: isGzip(bytes) ? gunzipSync(packed, { finishFlush: constants.Z_SYNC_FLUSH }) : bytes };
  } catch {
    return readSource(file); // It fails too, and says why.
  }
}

/** Without a mark, UTF-16 shows in the zero half of the first character: all our formats start in ASCII. */
export function utf16Of([first, second]: Buffer): "utf-16le" | "utf-16be" | undefined {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || (first === 0 && second >= 9) ? "utf-16be" : undefined;
}

/** Text with no byte-order mark, and with UTF-16 turned into UTF-8. */
export function withoutMark(bytes: Buffer): Buffer {
  if (bytes.toString("hex", 0, 3) === "efbbbf") return bytes.subarray(3);
  const encoding = utf16Of(bytes);
  return encoding ? Buffer.from(new TextDecoder(encoding).decode(bytes)) : bytes;
}

/** UTF-8 where the bytes are valid as such, Latin-1 otherwise. */
export function decodeText(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? "utf8" : "latin1");
}

/** Lines end in \n, however they ended in the file. */
export function readText(file: string): string {
  return decodeText(withoutMark(readSource(file).bytes)).replace(/\r\n?/g, "\n");
}

/** The bytes as a file of that name should hold them. */
export function compressedFor(file: string, bytes: Uint8Array): Uint8Array {
  return /\.gz$/i.test(file) ? gzipSync(bytes) : bytes;
}

/** With its parents. Node's own `recursive` never returns where a file system refuses new folders as /proc does. */
export function makeFolder(folder: string): void {
  if (!existsSync(dirname(folder))) makeFolder(dirname(folder));
  try {
    mkdirSync(folder);
  } catch (error) {
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) throw error;
  }
}

/** Writes a file whole or not at all. */
export function writeWhole(file: string, content: string | Uint8Array): void {
  const draft = join(dirname(file), `.${basename(file)}.part`);
  try {
    makeFolder(dirname(file));
    try {
      writeFileSync(draft, content);
      renameSync(draft, file);
    } finally {
      rmSync(draft, { force: true });
    }
  } catch (error) {
    throw new StepError(`cannot be written: ${causeOf(error)}`, { where: { file }, cause: error });
  }
}

/** A path as short as it can be made, for messages. */
export function shortPath(path: string): string {
  const near = isAbsolute(path) ? relative(process.cwd(), path) || "." : path;
  return near.length < path.length ? near : path;
}

/** A step's id, or any other text, as a name that every file system takes. */
export function fileNameOf(text: string): string {
  return text.replace(/[^\w.-]/g, "_");
}
