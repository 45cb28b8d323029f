#!/usr/bin/env node
import { asProcess } from "../../as-process.js";
import { deleteCommand } from "../pulp/delete.js";

await asProcess(deleteCommand);
