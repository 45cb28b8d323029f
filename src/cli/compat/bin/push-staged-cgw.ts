#!/usr/bin/env node
import { asProcess } from "../../as-process.js";
import { pushStaged } from "../gateway/push-staged.js";

await asProcess(pushStaged);
