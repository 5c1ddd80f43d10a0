/** The `activity` dataset: how the signals of a simulation behaved. */

export interface Activity {
  /** One for each bit, with its scopes: `bench/top/data[3]`. */
  signals: string[];
  /** The share of its time at 0 or 1 that it was 1. NaN if it was never either. */
  high: Float64Array;
}
