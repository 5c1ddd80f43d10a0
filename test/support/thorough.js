/** The slowest peer tests do not fit the time of a CI run. */
export const THOROUGH = Boolean(process.env.YIELDFLOW_THOROUGH);
