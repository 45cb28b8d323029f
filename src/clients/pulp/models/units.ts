// `Unit.fromData` can choose only among the classes that are loaded, so units are imported from here.
export * from "./erratum-unit.js";
export * from "./file-units.js";
export * from "./module-units.js";
export * from "./rpm-unit.js";
export { Unit, type UnitClass } from "./unit.js";
