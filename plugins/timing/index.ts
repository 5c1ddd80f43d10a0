import { definePlugin } from "yieldflow";
import { leakageStep } from "./leakage.js";
import { timingStep, wireSection } from "./timing.js";

export default definePlugin({
  name: "timing",
  kit: [wireSection],
  steps: { timing: timingStep, leakage: leakageStep },
});
