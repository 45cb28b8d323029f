#!/usr/bin/env node
import { asProcess } from "../../as-process.js";
import { fixCvesCommand } from "../pulp/fix-cves.js";

await asProcess(fixCvesCommand);
