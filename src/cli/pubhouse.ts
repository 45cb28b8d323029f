#!/usr/bin/env node
import { asProcess } from "./as-process.js";
import { main } from "./main.js";

await asProcess(main);
