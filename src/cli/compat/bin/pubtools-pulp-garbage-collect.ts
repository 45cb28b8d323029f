#!/usr/bin/env node
import { asProcess } from "../../as-process.js";
import { garbageCollect } from "../pulp/garbage-collect.js";

await asProcess(garbageCollect);
