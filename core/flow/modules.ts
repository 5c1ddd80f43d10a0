/** Loads users' code, TypeScript or JavaScript, with no build step and no install of Yieldflow beside it. */
import { existsSync, readFileSync } from "node:fs";
import { createRequire, isBuiltin as isNodeModule } from "node:module";
import { dirname, join, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Jiti } from "jiti";
import { hashOf } from "../store/codec.js";
import { packagePath } from "../support/files.js";

/** Finds more than the imports, such as those in comments, which does no harm. */
const SPECIFIER = /\b(?:from|import|require)\s*\(?\s*["'`]([^"'`\n]+)["'`]/g;
const OWN_PACKAGE = /^yieldflow(\/|$)/;

let build: string | undefined;
let usersCode = false;

export function hasLoadedUsersCode(): boolean {
  return usersCode;
}

/** The hash of this package's code, written by its build. */
export function buildHash(): string {
  return (build ??= readFileSync(packagePath("dist", "build-hash"), "utf8"));
}

export function isBuiltIn(file: string): boolean {
  return file.startsWith(packagePath("dist") + sep);
}

export interface Code {
  hash: string;
  /** The module and all that it imports, other than installed packages. */
  files: string[];
}

/** One for each run, so that edits between runs are seen. */
export class ModuleLoader {
  private jiti?: Promise<Jiti>;
  private readonly loaded = new Set<string>();
  private readonly codes = new Map<string, Code>();

  /** `onFile` hears of each source file before it is read, and of those that an import misses. */
  constructor(private readonly onFile: (file: string) => void = () => undefined) {}

  /** The file that `specifier` means in the folder `from`. */
  async resolve(specifier: string, from: string): Promise<string | undefined> {
    const jiti = await this.start();
    const url = jiti.esmResolve(specifier, { parentURL: pathToFileURL(join(from, "_")), try: true });
    return url?.startsWith("file:") ? fileURLToPath(url) : undefined;
  }

  async load(file: string): Promise<Record<string, unknown>> {
    if (isBuiltIn(file)) return (await import(pathToFileURL(file).href)) as Record<string, unknown>;
    usersCode = true;
    const jiti = await this.start();
    const { files } = await this.codeOf(file);
    const { cache } = createRequire(import.meta.url);
    for (const stale of files) if (!this.loaded.has(stale)) Reflect.deleteProperty(cache, stale);
    for (const fresh of files) this.loaded.add(fresh);
    try {
      // The synchronous form compiles ES modules itself; Node would keep the first version that it saw for good.
      return (jiti as (id: string) => Record<string, unknown>)(file);
    } catch (error) {
      if (!(error instanceof Error && /await/.test(error.message))) throw error;
      const source = readFileSync(file, "utf8");
      return (await jiti.evalModule(source, { filename: file, async: true, forceTranspile: true })) as Record<
        string,
        unknown
      >;
    }
  }

  /** An installed package that the module imports counts by its package.json. */
  async codeOf(entry: string): Promise<Code> {
    if (isBuiltIn(entry)) return { hash: buildHash(), files: [] };
    const known = this.codes.get(entry);
    if (known) return known;
    const files = new Set([entry]);
    const parts = [buildHash()];
    for (const file of files) {
      this.onFile(file);
      const source = readFileSync(file);
      parts.push(hashOf(source));
      for (const [, specifier] of source.toString().matchAll(SPECIFIER)) {
        if (OWN_PACKAGE.test(specifier) || isNodeModule(specifier)) continue;
        const relative = /^[./]/.test(specifier);
        const target = await this.resolve(specifier, dirname(file));
        if (target === undefined) {
          const stem = join(dirname(file), specifier.replace(/\.[cm]?[jt]s$/, ""));
          if (relative) for (const ending of [".ts", ".js"]) this.onFile(stem + ending);
        } else if (!relative && target.includes(`${sep}node_modules${sep}`)) parts.push(manifestOf(target));
        else if (!isBuiltIn(target)) files.add(target);
      }
    }
    const code = { hash: hashOf(parts.join()), files: [...files] };
    this.codes.set(entry, code);
    return code;
  }

  /** The hash that `codeOf` has given for a file. */
  knownCode(entry: string): string {
    const hash = isBuiltIn(entry) ? buildHash() : this.codes.get(entry)?.hash;
    if (hash === undefined) throw new Error(`the code of ${entry} has not been read`);
    return hash;
  }

  private start(): Promise<Jiti> {
    return (this.jiti ??= createLoader());
  }
}

async function createLoader(): Promise<Jiti> {
  const { createJiti } = await import("jiti");
  const { exports } = JSON.parse(readFileSync(packagePath("package.json"), "utf8")) as {
    exports: Record<string, string>;
  };
  const virtualModules: Record<string, unknown> = {};
  for (const [entry, file] of Object.entries(exports)) {
    if (file.endsWith(".js"))
      virtualModules[`yieldflow${entry.slice(1)}`] = await import(pathToFileURL(packagePath(file)).href);
  }
  // jiti's own cache of compiled files is in a shared temporary folder, and is not written atomically.
  return createJiti(import.meta.url, { virtualModules, fsCache: false, interopDefault: false, tryNative: false });
}

function manifestOf(file: string): string {
  let manifests = "";
  for (let folder = dirname(file); folder.includes(`${sep}node_modules${sep}`); folder = dirname(folder)) {
    if (existsSync(join(folder, "package.json"))) manifests += readFileSync(join(folder, "package.json"), "utf8");
  }
  return hashOf(manifests);
}
