#!/usr/bin/env node
import { asProcess } from "../../as-process.js";
import { clearRepo } from "../pulp/clear-repo.js";

await asProcess(clearRepo);
