import { execFile } from "node:child_process";
import { cpSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { test } from "vitest";
import { folderWith, metricsOf, ROOT, write } from "../support/run.js";
import { THOROUGH } from "../support/thorough.js";

/** node-gyp cannot compile SQLite in a folder with a space in its name. */
const PLAIN_NAME = "yieldflow-";
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name)),
);
// SQLite is compiled only if npm takes another version than the checkout has. Optimising it takes minutes.
env.CFLAGS = env.CXXFLAGS = "-O0";
const run = async (cwd, command, ...args) => (await promisify(execFile)(command, args, { cwd, env })).stdout;

/** Offers the checkout's build of SQLite to the installs, as its makers' prebuilt one would be. */
async function offerSqlite() {
  const [source, folder] = [join(ROOT, "node_modules", "better-sqlite3"), folderWith({}, PLAIN_NAME)];
  const { version } = JSON.parse(readFileSync(join(source, "package.json"), "utf8"));
  const name = `better-sqlite3-v${version}-node-v${process.versions.modules}-${process.platform}-${process.arch}.tar.gz`;
  await run(source, "tar", "-czf", join(folder, name), "build/Release/better_sqlite3.node");
  env.npm_config_better_sqlite3_local_prebuilds = folder;
}

/** The sources as they are now, committed to a repository of their own. */
async function checkout() {
  const folder = folderWith({}, PLAIN_NAME);
  cpSync(ROOT, folder, {
    recursive: true,
    filter: (path) => !["node_modules", "dist", "out", ".git"].includes(basename(path)),
  });
  await run(folder, "git", "init");
  await run(folder, "git", "add", ".");
  await run(
    folder,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.invalid",
    "commit",
    "--quiet",
    "--message",
    "Test",
  );
  return folder;
}

async function tarball() {
  const folder = await checkout();
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  // With this the build is incremental. The install from git builds from nothing.
  cpSync(join(ROOT, "dist"), join(folder, "dist"), { recursive: true });
  await run(folder, "npm", "pack");
  return join(
    folder,
    readdirSync(folder).find((name) => name.endsWith(".tgz")),
  );
}

/** In a package of its own, with no other types than Yieldflow brings. Every entry's declarations are checked. */
async function typeCheck(prefix, plugin) {
  const { exports } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const entries = Object.keys(exports).filter((entry) => /^\.\/\w+$/.test(entry));
  write(prefix, {
    "plugin.mts": plugin,
    "entries.mts": entries
      .map((entry) => `export * as ${entry.slice(2)} from "yieldflow${entry.slice(1)}";`)
      .join("\n"),
    "wrong.mts": `import type { StepContext } from "yieldflow";
      // @ts-expect-error: a dataset has its own type.
      export const wrong = ({ read }: StepContext): number => read("critical_area");`,
    "tsconfig.json": { compilerOptions: { strict: true, noEmit: true, module: "nodenext", types: ["node"] } },
  });
  const tsc = join(ROOT, "node_modules", "typescript", "bin", "tsc");
  return run(prefix, process.execPath, tsc).catch((error) => error.stdout || error.message);
}

/** The README's `run` commands as a shell reads them. They are only planned: other tests compute their flows. */
async function planReadmeCommands(bin) {
  const example = (name) => readFileSync(join(ROOT, "flows", "example", name));
  const files = {
    "tech.lef": "tech.lef",
    "cells.lef": "cells.lef",
    "routed.def": "block.def",
    "chip.gds": "cells.gds",
  };
  const work = folderWith(Object.fromEntries(Object.entries(files).map(([name, own]) => [name, example(own)])));
  const commands = readFileSync(join(ROOT, "README.md"), "utf8").match(/^yieldflow run [^#\n]*/gm);
  const script = ['PATH="$0:$PATH"', ...commands.map((command) => `${command} --dry-run`)].join("\n");
  return run(work, "sh", "-ec", script, bin);
}

test.concurrent.for([
  ["npm pack", tarball],
  ...(THOROUGH ? [["a git URL", async () => `git+${pathToFileURL(await checkout())}`]] : []),
])("installed from %s, it runs the example and a dropped-in plugin", async ([name, source], { expect }) => {
  await offerSqlite();
  const prefix = folderWith({ "package.json": { private: true } }, PLAIN_NAME);
  await run(prefix, "npm", "install", "--no-audit", "--no-fund", await source());
  const plugin = /```ts\n([^]*?)```/.exec(readFileSync(join(ROOT, "docs", "plugins.md"), "utf8"))[1];
  const work = folderWith({
    "plugins/net-risk.ts": plugin,
    "flow.yaml": { steps: [{ include: "example" }, { uses: "net-risk", with: { nets: "VDD" } }] },
  });
  const yieldflow = async (flow) =>
    metricsOf(JSON.parse(await run(work, join(prefix, "node_modules", ".bin", "yieldflow"), "run", flow, "--json")));
  expect((await yieldflow("example")).design__instance__count).toBe(848);
  expect((await yieldflow("flow.yaml")).net_risk__area).toBeGreaterThan(0);
  if (name !== "npm pack") return; // npm packs a git URL in the same way.
  expect(await planReadmeCommands(join(prefix, "node_modules", ".bin"))).toContain("would run");
  expect(await typeCheck(prefix, plugin)).toBe("");
});
