/** Where a step puts what does not fit in memory. */
import { randomUUID } from "node:crypto";
import { closeSync, openSync, readSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";
import { StepError } from "../errors.js";
import { causeOf } from "../files.js";

export interface Shelf {
  /** Stores bytes in the design database, and returns their hash. They last if a dataset or a memo refers to them. */
  keep(bytes: Uint8Array): string;
  fetch(hash: string): Buffer;
  /** A new file, which lasts until it is closed or the step ends. */
  scratch(): Scratch;
}

export function ended(): StepError {
  return new StepError("a list is wanted from the shelf of a step that has ended", {
    hint: "Use it before the step returns, or read it without `lazily`.",
  });
}

/** How much a list may hold before it goes to its scratch file: the `usual` amount, or with no file any. */
export function roomIn(scratch: Scratch | undefined, usual: number): number {
  return scratch ? Math.ceil(usual * scratch.roomScale) : Infinity;
}

/** Integers on disk. The file has no name, so even a process that is killed leaves nothing behind. */
export class Scratch {
  private descriptor?: number;
  private length = 0;
  private isClosed = false;

  constructor(
    private readonly folder: string,
    readonly roomScale = 1,
  ) {}

  /** By default at the end. Returns where they start. */
  write(values: Int32Array, start = this.length): number {
    this.transfer(writeSync, values, start);
    this.length = Math.max(this.length, start + values.length);
    return start;
  }

  /** Fills `values`, and returns them. */
  read(start: number, values: Int32Array): Int32Array {
    this.transfer(readSync, values, start);
    return values;
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    [this.descriptor, this.isClosed] = [undefined, true];
  }

  private transfer(
    move: (descriptor: number, bytes: Uint8Array, offset: number, length: number, position: number) => number,
    { buffer, byteOffset, byteLength }: Int32Array,
    start: number,
  ): void {
    if (this.isClosed) throw ended();
    try {
      const [descriptor, bytes] = [(this.descriptor ??= this.open()), new Uint8Array(buffer, byteOffset, byteLength)];
      for (let at = 0, moved; at < byteLength; at += moved) {
        moved = move(descriptor, bytes, at, byteLength - at, 4 * start + at);
        if (moved === 0) throw new Error("it is shorter than what was written");
      }
    } catch (error) {
      throw new StepError(`a scratch file cannot be used: ${causeOf(error)}`, {
        where: { file: this.folder },
        hint: "Check the folder's permissions and free space, or choose another with --out. Earlier results are kept.",
        cause: error,
      });
    }
  }

  private open(): number {
    const file = join(this.folder, `.scratch-${randomUUID()}`);
    const descriptor = openSync(file, "wx+");
    rmSync(file);
    return descriptor;
  }
}
