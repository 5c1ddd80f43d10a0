/** Wall time and peak memory of whole processes. */
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";

/** Memory is read from /proc, so it is known on Linux only. */
export async function measure(command, args, cwd) {
  const started = performance.now();
  const child = spawn(command, args, { cwd, stdio: ["ignore", "pipe", "pipe"] });
  let [stdout, stderr, megabytes] = ["", "", 0];
  child.stdout.on("data", (text) => (stdout += text));
  child.stderr.on("data", (text) => (stderr += text));
  const poll = setInterval(() => {
    try {
      megabytes = Math.max(
        megabytes,
        Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1]) / 1024,
      );
    } catch {
      // The process has just ended.
    }
  }, 25);
  const status = await new Promise((resolve, reject) => child.on("close", resolve).on("error", reject)).finally(() =>
    clearInterval(poll),
  );
  if (status !== 0) throw new Error(`${command} ended with status ${status}:\n${stderr}`);
  return { seconds: (performance.now() - started) / 1000, megabytes, stdout };
}

/** Runs the contenders in turn, round after round, so that a busy machine slows all alike. Returns each one's median run. */
export async function medians(rounds, contenders) {
  const runs = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) for (const [i, run] of contenders.entries()) runs[i].push(await run());
  return runs.map((own) => own.sort((a, b) => a.seconds - b.seconds)[rounds >> 1]);
}
