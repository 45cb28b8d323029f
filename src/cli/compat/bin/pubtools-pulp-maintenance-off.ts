#!/usr/bin/env node
import { asProcess } from "../../as-process.js";
import { maintenanceOff } from "../pulp/maintenance.js";

await asProcess(maintenanceOff);
