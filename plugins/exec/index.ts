import { accessSync, closeSync, constants, mkdirSync, openSync, readFileSync, rmSync, statSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { definePlugin, inputFile, InputError, outputFile, type StepContext, StepError, z } from "yieldflow";

const LINES_QUOTED = 10;

const params = z.object({
  command: z.string().min(1).describe("A program on the PATH, or a path from the flow's folder. No shell is involved."),
  args: z
    .array(z.string())
    .default([])
    .describe("Passed as they are. The program runs in the flow's folder; ${out} is the output folder."),
  inputs: z
    .array(inputFile())
    .default([])
    .describe("The files that it reads. It runs again when one of them, or the program, changes."),
  outputs: z
    .array(outputFile())
    .default([])
    .describe("The files that it must write, under --out. Later steps read them as ${out}/name."),
  env: z.record(z.string(), z.string()).default({}).describe("More environment variables."),
  timeout: z
    .number()
    .positive()
    .max(2_000_000)
    .default(3600)
    .meta({ unit: "s", description: "The time after which it is stopped." }),
});

function isProgram(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/** The places that were passed over are inputs too: a program that appears in one of them takes over. */
function findProgram({ params: { command, env }, folders, track }: StepContext<z.output<typeof params>>): string {
  const path = { ...process.env, ...env }.PATH ?? "";
  const places = command.includes("/") ? [command] : path.split(delimiter).map((folder) => join(folder, command));
  for (const place of places) if (isProgram(track(resolve(folders.flow, place)))) return resolve(folders.flow, place);
  const hint = /\s/.test(command)
    ? "Give only the program as command, and the rest as args."
    : "Install it, or give its path. A script must be executable.";
  throw new InputError(`there is no program "${command}"`, { hint });
}

export default definePlugin({
  name: "exec",
  steps: {
    exec: {
      description: "Runs any program, and keeps its log and its output files.",
      params,
      metrics: {},
      async run(context) {
        const { id, folders, signal } = context;
        const { command, args, inputs, outputs, env, timeout } = context.params;
        const program = findProgram(context);
        const log = join(folders.out, "logs", `${id.replace(/[^\w.-]/g, "_")}.log`);
        const paths = outputs.map((file) => resolve(folders.out, file));
        const both = paths.find((file) => inputs.includes(file));
        if (both !== undefined)
          throw new InputError(`${both} is both an input and an output`, {
            hint: "Have the program write a new file.",
          });
        for (const file of [log, ...paths]) {
          // What an earlier run left must not pass for this one's work.
          rmSync(file, { force: true });
          mkdirSync(dirname(file), { recursive: true });
        }

        const { execa } = await import("execa");
        const descriptor = openSync(log, "a");
        const stdio = ["ignore", descriptor as 1, descriptor as 2] as const;
        const options = {
          cwd: folders.flow,
          env,
          stdio,
          timeout: 1000 * timeout,
          cancelSignal: signal,
          forceKillAfterDelay: 2000,
          reject: false,
        };
        const result = await execa(program, args, options).finally(() => closeSync(descriptor));

        const fail = (cause: string) => {
          const tail = readFileSync(log)
            .subarray(-4000)
            .toString()
            .trimEnd()
            .split("\n")
            .slice(-LINES_QUOTED)
            .join("\n");
          return new StepError(`${command} ${cause}`, {
            where: { file: log },
            hint: tail === "" ? "It printed nothing." : `Its log ends:\n${tail}`,
          });
        };
        if (result.timedOut) throw fail(`was stopped at its time limit of ${timeout} s`);
        if (result.signal !== undefined) throw fail(`was ended by ${result.signal}`);
        if (result.failed)
          throw fail(
            result.exitCode === undefined
              ? `could not be started: ${result.originalMessage ?? ""}`
              : `ended with status ${result.exitCode}`,
          );
        const missing = paths.find((file) => !statSync(file, { throwIfNoEntry: false })?.isFile());
        if (missing !== undefined) throw fail(`did not write ${missing}`);
        return { files: Object.fromEntries([...paths, log].map((file) => [file, readFileSync(file)])) };
      },
    },
  },
});
