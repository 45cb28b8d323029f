import fc from "fast-check";

// A fixed seed keeps CI repeatable. Set TEST_SEED to explore further.
export const seed = Number(process.env.TEST_SEED ?? 20261221);
fc.configureGlobal({ seed });
