import { dirname, resolve } from "node:path";
import { FlowFile, locateFlow } from "../flow/flow-file.js";
import { describeStep, type StepReference } from "../flow/reference.js";
import { Registry } from "../flow/registry.js";
import { formatTable, print, printExactly } from "./terminal.js";

export async function steps(names: string[], { flow, json }: { flow?: string; json?: boolean }): Promise<number> {
  const registry = await Registry.create();
  if (flow !== undefined) {
    const file = new FlowFile(locateFlow(flow, process.cwd()), () => undefined);
    await file.loadPlugins(file.variables(new Map(), resolve(dirname(file.file), "out")), registry);
  }
  const described = (names.length > 0 ? names : [...registry.steps.keys()].sort()).map((name) =>
    describeStep(registry.step(name)),
  );
  if (json) printExactly(`${JSON.stringify(described)}\n`);
  else print(described.map(formatStep).join("\n\n"));
  return 0;
}

function formatStep({ name, description, params, metrics, tables, reads, writes }: StepReference): string {
  const parts = [
    params.length > 0 &&
      formatTable(
        ["Parameter", "Type", "Unit", "Default", ""],
        params.map((own) => [own.name, own.type, own.unit, own.default, own.description]),
      ),
    metrics.length > 0 &&
      formatTable(
        ["Metric", "Unit", "Better", ""],
        metrics.map((own) => [own.name, own.unit, own.better, own.description]),
      ),
    tables.map((table) => `Table ${table.name}: ${Object.keys(table.columns).join(", ")}`).join("\n"),
    [reads.length > 0 && `Reads: ${reads.join(", ")}`, writes.length > 0 && `Writes: ${writes.join(", ")}`]
      .filter(Boolean)
      .join("\n"),
  ];
  return [`${name}: ${description}`, ...parts.flatMap((part) => (part ? [part.replace(/^/gm, "  ")] : []))].join(
    "\n\n",
  );
}
