/** The plugins of one run: the built-in ones, those that the flow lists, and those in the folder beside it. */
import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { z } from "zod";
import { InputError, suggest, type Where } from "../support/errors.js";
import { packagePath } from "../support/files.js";
import { blame } from "./blame.js";
import { type Node, textOf } from "./document.js";
import { HookTable, type TapOwner } from "./hooks.js";
import type { KitSection } from "./kit-section.js";
import { buildHash, type Code, ModuleLoader } from "./modules.js";
import type { Plugin, StepDefinition } from "./plugin.js";

export interface RegisteredStep {
  name: string;
  definition: StepDefinition;
  owner: TapOwner;
}

const SOURCE_FILE = /^[^._].*(?<!\.d|\.test|\.spec)\.[cm]?[jt]s$/;
const callable = z.custom((value) => typeof value === "function", "expected a function");
const schema = z.custom((value) => value instanceof z.ZodType, 'expected a schema made with the z of "yieldflow"');
const names = z.array(z.string().regex(/^[\w.-]+\??$/)).optional();

const PLUGIN = z.strictObject({
  name: z.string().min(1),
  steps: z
    .record(
      z.string().regex(/^[\w.-]+$/),
      z.strictObject({
        description: z.string().optional(),
        params: schema.optional(),
        reads: names,
        writes: names,
        metrics: z
          .record(
            z.string(),
            z.strictObject({
              description: z.string().optional(),
              unit: z.string().optional(),
              better: z.enum(["higher", "lower"]).optional(),
            }),
          )
          .optional(),
        tables: z.record(z.string(), z.unknown()).optional(),
        measures: z.boolean().optional(),
        summarises: z.boolean().optional(),
        evaluates: z.boolean().optional(),
        run: callable,
      }),
    )
    .optional(),
  kit: z.array(z.object({ name: z.string(), schema })).optional(),
  apply: callable.optional(),
});

export class Registry {
  readonly table = new HookTable();
  readonly steps = new Map<string, RegisteredStep>();
  readonly kitSections: KitSection[] = [];
  readonly modules: ModuleLoader;
  private readonly files = new Set<string>();

  private constructor(private readonly onFile: (file: string) => void) {
    this.modules = new ModuleLoader(onFile);
  }

  /** A registry with the built-in plugins, which the build has found in their folder. */
  static async create(onFile: (file: string) => void = () => undefined): Promise<Registry> {
    const registry = new Registry(onFile);
    const { default: plugins } = await registry.modules.load(packagePath("dist", "built-in.js"));
    for (const plugin of plugins as Plugin[]) registry.add(plugin, { hash: buildHash(), files: [] });
    return registry;
  }

  step(name: string, where?: Where): RegisteredStep {
    const step = this.steps.get(name);
    if (!step) throw new InputError(`unknown step "${name}"`, { where, hint: suggest(name, this.steps.keys()) });
    return step;
  }

  /** An entry of a flow's `plugins`: a path, or the name of a package. */
  async addListed(reference: Node): Promise<void> {
    const specifier = textOf(reference);
    for (const base of reference.bases) {
      const path = resolve(base, specifier);
      this.onFile(path);
      const file = await this.modules.resolve(existsSync(path) ? path : specifier, base);
      if (file !== undefined) return this.addFile(file);
    }
    const hint = "Give a path from the flow's folder, or install the package there.";
    throw new InputError(`plugin "${specifier}" is neither a file nor an installed package`, {
      where: reference.where,
      hint,
    });
  }

  /** Every source file in a folder, and every subfolder's index. Files that the others import may be helpers. */
  async addFolder(folder: string): Promise<void> {
    this.onFile(folder);
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory() || folder === packagePath("plugins")) return;
    const files = readdirSync(folder)
      .sort()
      .flatMap((name) =>
        SOURCE_FILE.test(name) ? [name] : /^[._]/.test(name) ? [] : [join(name, "index.ts"), join(name, "index.js")],
      )
      .map((name) => join(folder, name))
      .filter((file) => (this.onFile(file), existsSync(file)))
      .map((file) => realpathSync(file));
    const imported = new Set<string>();
    for (const file of files)
      for (const helper of (await this.modules.codeOf(file)).files.slice(1)) imported.add(helper);
    for (const file of files) await this.addFile(file, imported.has(file));
  }

  add(plugin: Plugin, { hash, files }: Code): void {
    const where = files.length > 0 ? { file: files[0] } : undefined;
    const issue = PLUGIN.safeParse(plugin, { jitless: true }).error?.issues[0];
    if (issue) {
      const hint =
        "A plugin has a name, and may have steps, kit and apply. A step has a description and run, and may have params, reads, writes, metrics and tables.";
      throw new InputError(
        `this is not a valid plugin: ${[issue.path.join("."), issue.message].filter(Boolean).join(": ")}`,
        { where, hint },
      );
    }
    const owner = { name: plugin.name, code: hash, files };
    for (const [name, definition] of Object.entries(plugin.steps ?? {})) {
      const other = this.steps.get(name)?.owner.name;
      if (other !== undefined)
        throw new InputError(`plugins "${other}" and "${plugin.name}" both have a step "${name}"`, {
          where,
          hint: "Rename one.",
        });
      this.steps.set(name, { name, definition, owner });
    }
    this.kitSections.push(...(plugin.kit ?? []));
    try {
      this.table.apply(owner, (hooks) => plugin.apply?.(hooks));
    } catch (error) {
      const result = blame(error, `plugin "${plugin.name}" failed in apply()`, files, InputError);
      if (error instanceof TypeError && /reading 'tap/.test(error.message))
        result.hint = `The hooks are: ${Object.keys(this.table.hooks).join(", ")}.`;
      throw result;
    }
  }

  private async addFile(file: string, mayBeHelper = false): Promise<void> {
    if (this.files.has(file)) return;
    this.files.add(file);
    const code = await this.modules.codeOf(file);
    const exported = await this.modules.load(file).catch((error: unknown) => {
      const result = blame(error, "the plugin cannot be loaded", code.files, InputError);
      result.where ??= { file };
      throw result;
    });
    const plugin = exported.default ?? exported;
    if (typeof plugin === "object" && ("steps" in plugin || "apply" in plugin || "kit" in plugin))
      return this.add(plugin as Plugin, code);
    if (mayBeHelper) return;
    const hint =
      "End it with `export default definePlugin({ name, steps })`. If it is not a plugin, start its name with _.";
    throw new InputError("the file exports no plugin with steps or apply", { where: { file }, hint });
  }
}
