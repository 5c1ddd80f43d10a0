/** Loads the package's own WebAssembly kernels. */
import { readFileSync } from "node:fs";
import { InputError } from "./errors.js";
import { obtain } from "./lists.js";

/** Node's types leave WebAssembly out. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  RuntimeError: new () => Error;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

const compiled = new Map<string, object>();

/** The exports of a new instance, which has a memory of its own. */
export function instantiate(file: URL, imports: object = {}): unknown {
  const module = obtain(compiled, file.href, () => new WebAssembly.Module(readFileSync(file)));
  return new WebAssembly.Instance(module, imports).exports;
}

/** Of something in a kernel's memory. */
export type Address = number;

type Listeners = Record<string, (...values: number[]) => unknown>;

interface Lists {
  memory: { buffer: ArrayBuffer };
  clear(): void;
  intsOf(length: number): Address;
}

/** A kernel has run out of the 4 GB that WebAssembly can address. */
export class KernelFull extends InputError {}

/** A kernel's memory never shrinks, so one that has grown beyond this is let go. */
const MOST_KEPT = 1 << 27;

/** A kernel that takes and gives the lists of `geometry/assembly/ints.ts`, and keeps nothing from one call to the next. */
export class IntKernel<Exports> {
  private instance?: Exports & Lists;
  private words = new Int32Array(0);
  private listeners: Listeners = {};

  /** `imports` are the functions that its `module` declares. */
  constructor(
    private readonly file: URL,
    private readonly module: string,
    private readonly imports: readonly string[],
  ) {}

  call(compute: (exports: Exports) => void, listeners: Listeners): void {
    const instance = this.open();
    this.listeners = listeners;
    try {
      instance.clear();
      compute(instance);
    } catch (error) {
      if (!(error instanceof WebAssembly.RuntimeError && error.message.includes("unreachable"))) throw error;
      throw new KernelFull("there are too many shapes to merge at once: the most is about ten million", {
        hint: "Use smaller tiles, or work on a part of the layout.",
        cause: error,
      });
    } finally {
      this.listeners = {};
      if (instance.memory.buffer.byteLength > MOST_KEPT) [this.instance, this.words] = [undefined, new Int32Array(0)];
    }
  }

  put(values: ArrayLike<number>): Address {
    const list = this.open().intsOf(values.length);
    const words = this.memory();
    words.set(values, words[list >>> 2] >>> 2);
    return list;
  }

  /** A copy. */
  get(list: Address): Int32Array {
    const words = this.memory();
    const start = words[list >>> 2] >>> 2;
    return words.slice(start, start + words[(list >>> 2) + 1]);
  }

  /** A view is emptied when the memory grows. */
  private memory(): Int32Array {
    return this.words.length > 0 ? this.words : (this.words = new Int32Array(this.open().memory.buffer));
  }

  private open(): Exports & Lists {
    const listenerOf = (name: string) => [name, (...values: number[]) => this.listeners[name](...values)];
    return (this.instance ??= instantiate(this.file, {
      [this.module]: Object.fromEntries(this.imports.map(listenerOf)) as Listeners,
    }) as Exports & Lists);
  }
}
