#!/usr/bin/env node
import { asProcess } from "../../as-process.js";
import { mergeManifestList } from "../quay/merge-manifest-list.js";

await asProcess(mergeManifestList);
