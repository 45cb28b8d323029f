#!/usr/bin/env node
import { asProcess } from "../../as-process.js";
import { push } from "../pulp/push.js";

await asProcess(push);
