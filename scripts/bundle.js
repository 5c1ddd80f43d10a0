/**
 * The package's JavaScript. Node takes a millisecond for each module that it loads, and a run needs over five hundred, so
 * those go into two chunks: what a worker thread needs, and what else every run does. Each module keeps its own file,
 * which then only exports its part of a chunk again.
 */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { build } from "rolldown";
import { precompile } from "./precompile.js";
import { root } from "./stamp.js";

const { dependencies, exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
/** These are in the chunks. The others are native, start threads, or are seldom loaded. */
const BUNDLED = ["commander", "fastest-levenshtein", "flatbush", "flatqueue", "tapable", "yaml", "zod"];
const CHUNKS = {
  tasks: /core\/(flow\/worker|design\/nets\/trace-tile|faults\/measure-tile)\.ts$/,
  run: /(core\/(index|cli\/run)|plugins\/[^/]+\/index)\.ts$/,
};
const VIEWER = "core/report/browser/viewer";
const BUILT_IN = "built-in";

const posix = (path) => path.split(sep).join("/");
const ownPath = (file) => posix(relative(root, file));

function modules() {
  const under = (folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((name) => `${folder}/${posix(name)}`);
  return ["core", "plugins"]
    .flatMap(under)
    .filter((file) => file.endsWith(".ts") && !/\/(assembly|browser)\//.test(file));
}

/** `built-in.js` lists the plugin of each folder. */
const builtInPlugins = {
  name: "built-in plugins",
  resolveId: (id) => (id === BUILT_IN ? `\0${id}` : undefined),
  load(id) {
    if (id !== `\0${BUILT_IN}`) return undefined;
    const files = readdirSync(join(root, "plugins"))
      .sort()
      .map((name) => join(root, "plugins", name, "index.ts"));
    const imports = files.map((file, i) => `import plugin${i} from ${JSON.stringify(file)};`);
    return [...imports, `export default [${files.map((_, i) => `plugin${i}`).join()}];`].join("\n");
  },
};

/** In a chunk, a module's `import.meta.url` is still that of its own file. */
const ownUrls = {
  name: "own URLs",
  transform(code, id) {
    if (!id.endsWith(".ts") || !code.includes("import.meta.url")) return undefined;
    return code.replaceAll("import.meta.url", `OWN_URL("${ownPath(id).replace(/ts$/, "js")}")`);
  },
  renderChunk: (code, { fileName }) =>
    code.replace(
      /OWN_URL\("([^"]+)"\)/g,
      (_, file) => `new URL("./${posix(relative(dirname(fileName), file))}", import.meta.url).href`,
    ),
};

function licences() {
  return BUNDLED.map((name) => {
    const folder = join(root, "node_modules", name);
    const file = readdirSync(folder).find((own) => /^licen[cs]e/i.test(own));
    return `${name}\n\n${readFileSync(join(folder, file), "utf8")}`;
  }).join("\n\n");
}

export async function bundle(dist) {
  const entries = Object.entries(exports).filter(([, file]) => file.endsWith(".js"));
  const sourceOf = (file) => join(root, file.replace(/^\.\/dist\/(.*)js$/, "$1ts"));
  const common = { cwd: root, experimental: { attachDebugInfo: "none" } };
  await build({
    ...common,
    input: { ...Object.fromEntries(modules().map((file) => [file.slice(0, -3), file])), [BUILT_IN]: BUILT_IN },
    platform: "node",
    external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
    resolve: {
      alias: Object.fromEntries(entries.map(([entry, file]) => [`yieldflow${entry.slice(1)}$`, sourceOf(file)])),
    },
    plugins: [builtInPlugins, ownUrls],
    preserveEntrySignatures: "allow-extension",
    output: {
      dir: dist,
      chunkFileNames: "chunks/[name].js",
      comments: false,
      minifyInternalExports: false,
      codeSplitting: {
        groups: Object.entries(CHUNKS).map(([name, test]) => ({ name, test: (id) => test.test(posix(id)) })),
      },
    },
  });
  precompile(join(dist, "chunks", "run.js"));
  await build({ ...common, input: `${VIEWER}.ts`, output: { file: join(dist, `${VIEWER}.js`), comments: false } });
  writeFileSync(join(dist, "chunks", "LICENSES.txt"), licences());
}
