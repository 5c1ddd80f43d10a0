/**
 * A transistor's leakage and delay at any gate length, from a kit's coefficients. Units are nm, V and nA.
 *
 *   subthreshold = off · W · 10^((Vgs + dibl (Vds - supply) - body Vsb) / swing) · (1 - exp(-Vds / kT))
 *   gate         = (gate_on / 2 or gate_off) · W · (V / supply) · exp(gate_slope (|V| - supply)), to each side
 *
 * Between the kit's lengths, `off` is interpolated by its logarithm and the rest as they are.
 */
import { wildcard } from "../design/netlist.js";
import { type DeviceModel, type Devices, deviceSection } from "../design/process.js";
import type { StepContext } from "../flow/plugin.js";
import { InputError } from "../support/errors.js";
import type { Gate } from "./gates.js";

/** The exponential is bent to this, in nA/µm, so that a transistor that is on is a small resistance. */
const MOST_CURRENT = 1e8;

export function thermalVoltage(temperature: number): number {
  return 8.617333e-5 * (temperature + 273.15);
}

/** What `characterize` found, or else the kit's. The step must read `devices?`. */
export function devicesOf({ find, kit }: Pick<StepContext, "find" | "kit">): Devices {
  return find("devices") ?? kit(deviceSection);
}

export function modelOf({ models }: Devices, { polarity, model: name }: Pick<Gate, "polarity" | "model">): DeviceModel {
  const own = models.filter((model) => model.polarity === polarity);
  const found =
    own.find((model) => name === undefined || model.name === name) ??
    own.find((model) => wildcard(model.name.toLowerCase())(name?.toLowerCase() ?? ""));
  if (found) return found;
  throw new InputError(
    `the kit's devices have no model for ${name === undefined ? `${polarity}-type transistors` : `"${name}"`}`,
    {
      hint: "Add its file to the models of characterize, or the model to the kit.",
    },
  );
}

/** Beyond the lengths, a value stays as at the nearest. */
function valueAt({ lengths }: DeviceModel, values: readonly number[], length: number, geometric = false): number {
  let at = 0;
  while (at < lengths.length - 2 && length > lengths[at + 1]) at++;
  const share = Math.max(0, Math.min(1, (length - lengths[at]) / (lengths[at + 1] - lengths[at])));
  return geometric
    ? values[at] * (values[at + 1] / values[at]) ** share
    : values[at] + share * (values[at + 1] - values[at]);
}

export function delayAt(model: DeviceModel, length: number): number {
  return valueAt(model, model.delay, length);
}

/** Voltages are as an n-type transistor has them: for a p-type one, the supply less each. */
export class Device {
  private readonly off: number;
  /** Of the current's logarithm, by the gate's voltage. */
  private readonly slope: number;
  private readonly dibl: number;
  private readonly body: number;
  private readonly gateOn: number;
  private readonly gateOff: number;
  private readonly gateSlope: number;
  private readonly most: number;
  private readonly supply: number;
  private readonly thermal: number;

  constructor({ supply, temperature }: Omit<Devices, "models">, model: DeviceModel, width: number, length: number) {
    const microns = width / 1000;
    this.off = microns * valueAt(model, model.off, length, true);
    this.slope = (1000 * Math.LN10) / valueAt(model, model.swing, length);
    this.dibl = valueAt(model, model.dibl, length);
    this.body = valueAt(model, model.body, length);
    this.gateOn = (microns * valueAt(model, model.gate_on, length)) / 2;
    this.gateOff = microns * valueAt(model, model.gate_off, length);
    this.gateSlope = model.gate_slope;
    this.most = microns * MOST_CURRENT;
    this.supply = supply;
    this.thermal = thermalVoltage(temperature);
  }

  /** From `a` to `b` through the channel. */
  channel(gate: number, a: number, b: number): number {
    const source = Math.min(a, b);
    const across = Math.abs(a - b);
    const drive =
      this.off * Math.exp(this.slope * (gate - source + this.dibl * (across - this.supply) - this.body * source));
    return Math.sign(b - a) * Math.expm1(-across / this.thermal) * (drive / (1 + drive / this.most));
  }

  /** From the gate to the source or the drain, which is `across` below it. */
  oxide(across: number): number {
    const full = across > 0 ? this.gateOn : this.gateOff;
    return full * (across / this.supply) * Math.exp(this.gateSlope * (Math.abs(across) - this.supply));
  }
}
