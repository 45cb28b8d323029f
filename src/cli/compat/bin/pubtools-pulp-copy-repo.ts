#!/usr/bin/env node
import { asProcess } from "../../as-process.js";
import { copyRepo } from "../pulp/copy-repo.js";

await asProcess(copyRepo);
