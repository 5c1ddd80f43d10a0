import { chmodSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { defOf, TECH_LEF } from "../../support/lefdef.js";
import { folderWith, runJson, write } from "../../support/run.js";

const node = (script, more = {}, ...args) => ({
  uses: "exec",
  with: { command: process.execPath, args: ["-e", script, ...args], ...more },
});

test("its output is read back into the design, and it is cached like any step", () => {
  const script =
    "fs.writeFileSync(process.argv[2], fs.readFileSync(process.argv[1], 'utf8').replace('900', '1900')); console.log('lengthened')";
  const steps = [
    { uses: "read-design", with: { lef: "a.lef", def: "top.def" } },
    { uses: "write-def" },
    node(
      script,
      { inputs: ["${out}/design.def"], outputs: ["new/long.def"] },
      "${out}/design.def",
      "${out}/new/long.def",
    ),
    { uses: "read-design", with: { def: "${out}/new/long.def" } },
    { uses: "critical-area" },
  ];
  const wire = (y) => defOf(`NETS 1 ; - a + ROUTED m1 ( 100 ${y} ) ( 900 * ) ; END NETS`);
  const folder = folderWith({ "flow.yaml": { steps }, "a.lef": TECH_LEF, "top.def": wire(500) });
  expect(runJson(folder, "flow.yaml", "--dry-run").exit).toBe(0);
  expect(runJson(folder, "flow.yaml").metrics["layout__area__layer:m1"]).toBe(0.19);

  rmSync(join(folder, "out", "new"), { recursive: true });
  rmSync(join(folder, "out", "logs"), { recursive: true });
  expect(runJson(folder, "flow.yaml").steps.map(({ cached }) => cached)).toEqual(steps.map(() => true));
  expect(readFileSync(join(folder, "out", "logs", "exec.log"), "utf8")).toBe("lengthened\n");
  write(folder, { "top.def": wire(600) });
  expect(runJson(folder, "flow.yaml").steps[2]).toMatchObject({ cached: false, reason: "file out/design.def changed" });
});

test("arguments reach the program as they are, with no shell", () => {
  const args = ["a b", "$(echo no); *", "'\"", "010"];
  const folder = folderWith({
    "flow.yaml": { steps: [node("console.log(JSON.stringify(process.argv.slice(1)))", {}, ...args)] },
  });
  runJson(folder, "flow.yaml");
  expect(JSON.parse(readFileSync(join(folder, "out", "logs", "exec.log"), "utf8"))).toEqual(args);
});

test("it runs again when the program changes", () => {
  const folder = folderWith({
    "tool.sh": "#!/bin/sh\necho 1\n",
    "flow.yaml": { steps: [{ uses: "exec", with: { command: "./tool.sh" } }] },
  });
  chmodSync(join(folder, "tool.sh"), 0o755);
  runJson(folder, "flow.yaml");
  write(folder, { "tool.sh": "#!/bin/sh\necho 2\n" });
  expect(runJson(folder, "flow.yaml").steps[0].reason).toBe("file tool.sh changed");
});

test.each([
  [
    node("console.error('out of luck'); process.exit(3)"),
    1,
    /logs\/exec.log: .* ended with status 3\n.*\n +out of luck/,
  ],
  [node("setInterval(() => {}, 1000)", { timeout: 0.2 }), 1, /stopped at its time limit of 0.2 s/],
  [node("0", { outputs: ["stale.txt"] }), 1, /did not write .*stale.txt/],
  [{ uses: "exec", with: { command: "no-such-program --help" } }, 2, /there is no program[^]*the rest as args/],
])("a failure says why: %#", (step, exit, message) => {
  const folder = folderWith({ "flow.yaml": { steps: [step] }, "out/stale.txt": "from an earlier run" });
  expect(runJson(folder, "flow.yaml")).toMatchObject({ exit, stderr: expect.stringMatching(message) });
});
