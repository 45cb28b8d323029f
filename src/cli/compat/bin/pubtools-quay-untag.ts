#!/usr/bin/env node
import { asProcess } from "../../as-process.js";
import { untag } from "../quay/untag.js";

await asProcess(untag);
