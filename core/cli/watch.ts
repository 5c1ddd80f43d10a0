/**
 * Watch mode. Runs take place in another process, so that they can be stopped at any moment, even in a plugin's endless
 * loop. The design database is made to survive that. A process that has run only built-in code is used again, since
 * that code is compiled by then; any other is replaced, so that edited plugins are loaded afresh.
 */
import { type ChildProcess, fork } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { RunResult } from "../flow/outcome.js";
import { InputWatcher } from "../flow/watcher.js";
import { reading } from "../store/store.js";
import { abbreviate, messageOf } from "../support/errors.js";
import { shortPath } from "../support/files.js";
import { compare, formatChanges, type Reading, readingsOf } from "./compare.js";
import { type RunFlags, settingsOf } from "./request.js";
import { printProblems, printResult } from "./run.js";
import { type ReportServer, serveReport } from "./serve.js";
import { failed, print, printJson, printNote } from "./terminal.js";
import type { Order, Reply } from "./watch-run.js";

type WatchFlags = RunFlags & { serve?: number | true };

const CHANGES_SHOWN = 20;
const V8_OPTIONS = [
  // A chip's names die young if there is room for them.
  "--min-semi-space-size=64",
  "--max-semi-space-size=64",
  // V8 drops compiled code with the shapes of the objects that it was for, and each run would compile it all again.
  "--retain-maps-for-n-gc=1000000",
  "--no-flush-bytecode",
  "--no-memory-reducer",
];

export async function watch(operands: string[], flags: WatchFlags): Promise<number> {
  settingsOf(flags);
  const server = flags.serve === undefined ? undefined : await serveReport(flags.serve === true ? 0 : flags.serve);
  if (server) printNote(`Serving the report at ${server.url}`);
  const session = new Session(operands, flags, server);
  await new Promise((resolve) => ["SIGINT", "SIGTERM", "SIGHUP"].forEach((signal) => process.on(signal, resolve)));
  session.end();
  return 0;
}

/** Ends a run with the programs that it started, which are in its process group. */
function stop(child: ChildProcess): void {
  child.removeAllListeners("message").removeAllListeners("close");
  try {
    if (child.pid !== undefined && child.exitCode === null && child.signalCode === null)
      process.kill(-child.pid, "SIGKILL");
  } catch {
    child.kill("SIGKILL"); // Windows has no process groups.
  }
}

class Session {
  private readonly watcher = new InputWatcher({
    disturbed: () => this.cancel(),
    settled: (files) => this.start(files),
  });
  private running?: ChildProcess;
  /** The next run's process, which loads its code while nothing is happening. */
  private spare?: ChildProcess;
  private last?: Reading[];

  constructor(
    private readonly operands: string[],
    private readonly flags: WatchFlags,
    private readonly server?: ReportServer,
  ) {
    this.start([]);
  }

  end(): void {
    for (const child of [this.running, this.spare]) if (child) stop(child);
  }

  private spawn(): ChildProcess {
    const child = fork(fileURLToPath(new URL("./watch-run.js", import.meta.url)), {
      detached: true,
      // A run on a large chip spends a seventh of its time on page faults. With glibc, huge pages spare it most of them.
      env: { GLIBC_TUNABLES: "glibc.malloc.hugetlb=1", ...process.env },
      execArgv: [...process.execArgv, ...V8_OPTIONS],
      stdio: ["ignore", this.flags.json ? 2 : 1, 2, "ipc"],
    });
    return child.on("error", (error) => printNote(`error: a run could not be started: ${messageOf(error)}`));
  }

  private cancel(): void {
    if (!this.running) return;
    stop(this.running);
    this.running = undefined;
    printNote(`${process.stderr.isTTY ? "\n" : ""}An input changed, so the run was cancelled.`);
  }

  private start(changed: string[]): void {
    if (changed.length > 0) printNote(`\n${abbreviate(changed.map(shortPath))} changed`);
    const child = (this.running = this.spare?.connected ? this.spare : this.spawn());
    this.spare = undefined;
    const files = new Set<string>();
    child.on("message", (reply: Reply) => {
      if ("result" in reply) return this.finish(child, reply, files);
      if (!files.has(reply.file)) this.watcher.follow(reply.file, reply.state);
      files.add(reply.file);
    });
    child.on("close", (status, signal) => {
      this.finish(
        child,
        {
          result: failed({
            message: `the run ended early, ${signal ? `by ${signal}` : `with status ${status ?? ""}`}`,
            exitCode: 1,
          }),
        },
        files,
      );
    });
    child.send({ operands: this.operands, flags: this.flags, changed } satisfies Order);
  }

  private finish(
    child: ChildProcess,
    { result, reusable }: Extract<Reply, { result: RunResult }>,
    files: Set<string>,
  ): void {
    const { flags } = this;
    if (reusable) child.removeAllListeners("message").removeAllListeners("close");
    else stop(child);
    this.running = undefined;
    // A run that failed may not have reached all of its inputs, so nothing is forgotten then.
    if (!result.error) this.watcher.keepOnly(files);
    if (flags.json) printJson(result, flags.debug);
    else this.printMoves(result);
    printProblems(result, flags.debug);
    const report = result.steps.flatMap((step) => step.files).findLast((file) => file.endsWith(".html"));
    if (report !== undefined) this.server?.show(report);
    printNote("Watching for changes. Ctrl-C stops.");
    this.spare = reusable ? child : this.spawn();
  }

  private printMoves(result: RunResult): void {
    const { run, error } = result;
    if (error || run === undefined) return printResult(result);
    const [before, after] = [this.last, (this.last = reading(this.flags.out, ({ db }) => readingsOf(db, run)))];
    if (!before || result.ranking) return printResult(result);
    const changes = compare(before, after).filter(({ verdict }) => verdict !== "same");
    // Metrics with fewer parts to their name sum up the others, so those are the ones to keep.
    const shown = new Set(
      changes.toSorted((a, b) => a.name.split(":").length - b.name.split(":").length).slice(0, CHANGES_SHOWN),
    );
    print(changes.length > 0 ? formatChanges(changes.filter((change) => shown.has(change))) : "No metric changed.");
    if (changes.length > shown.size) print(`and ${changes.length - shown.size} more, which yieldflow diff shows`);
  }
}
