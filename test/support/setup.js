import fc from "fast-check";
import { afterAll } from "vitest";
import { removeFolders } from "./run.js";

fc.configureGlobal({ seed: 1, interruptAfterTimeLimit: 60_000, markInterruptAsFailure: true });
afterAll(removeFolders);
