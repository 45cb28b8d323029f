#!/usr/bin/env node
import { asProcess } from "../../as-process.js";
import { removeRepo } from "../quay/repositories.js";

await asProcess(removeRepo);
