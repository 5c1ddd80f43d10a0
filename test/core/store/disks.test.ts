import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, symlinkSync, truncateSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { expect, test } from "vitest";
import { runFlow } from "yieldflow";
import { reading } from "../../../dist/core/store/store.js";
import { CLI, folderWith } from "../../support/run.js";

const flow = {
  vars: { bytes: 10 },
  steps: [{ uses: "fill", with: { bytes: "${bytes}" } }],
};
const PLUGIN = `import { z } from "yieldflow";
export default { name: "fill", steps: { fill: {
  params: z.object({ bytes: z.number() }),
  run: ({ params: { bytes } }) => ({ metrics: { bytes }, files: { "a.txt": "x".repeat(bytes) } }),
} } };`;

async function filled(bytes = 10) {
  const folder = folderWith({ "flow.yaml": flow, "plugins/fill.js": PLUGIN });
  const out = join(folder, "out");
  const run = (vars = { bytes }) => runFlow(join(folder, "flow.yaml"), { out, vars, jobs: 1 });
  expect((await run()).error).toBeUndefined();
  const stored = () => reading(out, ({ db }) => db.prepare("SELECT value FROM metrics").pluck().all());
  return { folder, out, run, stored, file: join(out, "design.db") };
}

/** No file that it writes, standard output among them, may have more than `blocks` of 512 or 1,024 bytes. */
function cramped(folder, blocks, ...args) {
  const script = 'ulimit -f "$0"; exec "$@" > printed';
  return spawnSync("/bin/sh", ["-c", script, blocks, process.execPath, CLI, ...args], {
    cwd: folder,
    encoding: "utf8",
  });
}

test("a result that does not fit in the database loses no earlier one", async () => {
  const { folder, out, run, stored } = await filled();
  const { status, stderr } = cramped(folder, 2000, "run", "flow.yaml", "--jobs", "1", "--set", "bytes=5000000");
  expect([status, stderr]).toEqual([1, expect.stringMatching(/design database cannot be used[^]*free space/)]);
  expect([stored(), readFileSync(join(out, "a.txt"), "utf8")]).toEqual([[10], "x".repeat(10)]);
  expect((await run()).steps[0].cached).toBe(true);
});

test("a file that does not fit leaves the old one as it was, and output that does not fit is an error", async () => {
  const { folder, out, run } = await filled(5_000_000);
  await run({ bytes: 10 });
  const names = readdirSync(out);
  const { status, stderr } = cramped(folder, 2000, "run", "flow.yaml", "--jobs", "1", "--set", "bytes=5000000");
  expect([status, stderr]).toEqual([1, expect.stringContaining("a.txt: cannot be written: it would pass the limit")]);
  expect(readFileSync(join(out, "a.txt"), "utf8")).toBe("x".repeat(10));
  expect(readdirSync(out).filter((name) => !name.startsWith("design.db-"))).toEqual(names);

  const query = cramped(folder, 2000, "query", "--csv", "SELECT hex(zeroblob(2000000))");
  expect([query.status, query.stderr]).toEqual([1, expect.stringContaining("the output cannot be written")]);
});

test("a database is read where SQLite can make no file beside it", async () => {
  const { file, run, stored } = await filled();
  symlinkSync("nowhere/at/all", `${file}-wal`); // Permissions would not stop root.
  expect((await run()).error.message).toContain("the design database cannot be used");
  expect(stored()).toEqual([10]);
});

test.each([
  ["cut short", (file) => truncateSync(file, 100_000)],
  [
    "garbled where it has no check sum",
    (file) => new Sqlite(file).exec("UPDATE stored_results SET crc = NULL, record = '{!'").close(),
  ],
])("a database that is %s is named as damaged", async (_, damage) => {
  const { file, run } = await filled();
  damage(file);
  expect((await run()).error).toMatchObject({ message: expect.stringContaining("is damaged"), where: { file } });
});
