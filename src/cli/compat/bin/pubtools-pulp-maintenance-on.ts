#!/usr/bin/env node
import { asProcess } from "../../as-process.js";
import { maintenanceOn } from "../pulp/maintenance.js";

await asProcess(maintenanceOn);
