#!/usr/bin/env node
import { asProcess } from "../../as-process.js";
import { pushsourceLs } from "../pushsource/ls.js";

await asProcess(pushsourceLs);
