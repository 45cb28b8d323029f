#!/usr/bin/env node
import { asProcess } from "../../as-process.js";
import { tagImage } from "../quay/tag-image.js";

await asProcess(tagImage);
