import type { OpenFake } from "../operations/pubtools/pulp-task.js";

export const openFake: OpenFake = () => {
  throw new Error("placeholder");
};
