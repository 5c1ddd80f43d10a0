/** The process that runs the flow in watch mode. It says which files a run depends on as it goes, and then gives the result. */
import { hasLoadedUsersCode } from "../flow/modules.js";
import type { RunResult } from "../flow/outcome.js";
import { Registry } from "../flow/registry.js";
import { stateOf } from "../flow/watcher.js";
import { loadCharts } from "../report/charts.js";
import { toFailure } from "../support/errors.js";
import { type RunFlags, runRequest } from "./request.js";
import { failed } from "./terminal.js";

export interface Order {
  operands: string[];
  flags: RunFlags;
  changed: string[];
}

/** The process is `reusable` if the run has ended in good order, and none of a user's code has been in it. */
export type Reply = { file: string; state: string } | { result: RunResult; reusable?: boolean };

const reply = (message: Reply) => process.send?.(message);

process.on("disconnect", () => process.exit());
process.on("uncaughtException", (error) => reply({ result: failed(toFailure(error)) }));
process.on("message", ({ operands, flags, changed }: Order) => {
  const onFile = (file: string) => reply({ file, state: stateOf(file) });
  void runRequest(operands, flags, { onFile, changed }).then((result) =>
    reply({ result, reusable: !result.error && !hasLoadedUsersCode() }),
  );
});
void Registry.create().then(loadCharts);
