// Preloaded into a command. MISHAPS says at which of its writes the disk is full or the process dies, and
// names the file that lists the ports which refuse connections.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import net from "node:net";
import timers from "node:timers/promises";
import Libsql from "libsql";

const { disk, refusals, tally } = JSON.parse(process.env.MISHAPS);
const { writeFileSync, writeSync } = fs;
let writes = 0;

/** Tells whether the disk is full. */
function pass() {
  writes++;
  const due = disk.filter(({ at, length }) => writes >= at && writes < at + length);
  if (due.length > 0 || tally.always) writeFileSync(tally.file, `${writes}`);
  if (due.some(({ kind }) => kind === "kill")) process.kill(process.pid, "SIGKILL");
  return due.length > 0;
}

const failure = (code, message) => Object.assign(new Error(message), { code });

fs.writeSync = (descriptor, bytes, ...rest) => {
  // Blobs are written as buffers from an offset, unlike a log.
  if (descriptor > 2 && rest.length === 1 && pass()) throw failure("ENOSPC", "no space left on device");
  return writeSync(descriptor, bytes, ...rest);
};

const { exec } = Libsql.prototype;
Libsql.prototype.exec = function (sql) {
  if (sql !== "commit") return exec.call(this, sql);
  if (pass()) {
    exec.call(this, "rollback");
    throw failure("SQLITE_FULL", "database or disk is full");
  }
  exec.call(this, sql);
  // A process can also die just after a commit.
  pass();
};

const { connect } = net;
net.connect = (options, ...rest) => {
  if (!fs.readFileSync(refusals, "utf8").split(" ").includes(String(options.port)))
    return connect(options, ...rest);
  const socket = new net.Socket();
  setImmediate(() => socket.destroy(failure("ECONNREFUSED", "connect ECONNREFUSED")));
  return socket;
};

// Two minutes of waiting for an answer, and the pauses between tries, pass fifty times as fast.
const quicken = (delay) => (delay >= 100 ? delay / 50 : delay);
const [later, sleep] = [globalThis.setTimeout, timers.setTimeout];
globalThis.setTimeout = (callback, delay, ...rest) => later(callback, quicken(delay), ...rest);
timers.setTimeout = (delay, ...rest) => sleep(quicken(delay), ...rest);
syncBuiltinESMExports();
