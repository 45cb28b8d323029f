#!/usr/bin/env node
import { asProcess } from "../../as-process.js";
import { publish } from "../pulp/publish.js";

await asProcess(publish);
