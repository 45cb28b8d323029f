#!/usr/bin/env node
import { asProcess } from "../../as-process.js";
import { pushMetadata } from "../gateway/push-metadata.js";

await asProcess(pushMetadata);
