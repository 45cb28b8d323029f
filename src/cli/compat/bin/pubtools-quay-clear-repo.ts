#!/usr/bin/env node
import { asProcess } from "../../as-process.js";
import { clearRepo } from "../quay/repositories.js";

await asProcess(clearRepo);
