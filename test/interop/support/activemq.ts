import { join } from "node:path";
import { writeTree } from "../../support/files.js";
import type { brokerIdentities } from "../../support/radas.js";
import { run, start } from "./programs.js";

/** Starts Debian's ActiveMQ on loopback, with AMQP over mutual TLS and nothing else. Gives its port. */
export async function startActiveMq({ server, authority }: ReturnType<typeof brokerIdentities>) {
  const module = (await run(["scripts/install-amqp-module.sh"])).trim();
  const cwd = writeTree({
    "keyStore.pem": server.key + server.cert,
    "trustStore.pem": authority.key + authority.cert,
  });
  const options = ["-Xmx96m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData"];
  for (const store of ["keyStore", "trustStore"]) {
    await run(
      ["openssl", "pkcs12", "-export", "-in", `${store}.pem`, "-out", store, "-passout", "pass:test"],
      { cwd },
    );
    options.push(`-Djavax.net.ssl.${store}=${join(cwd, store)}`, `-Djavax.net.ssl.${store}Password=test`);
  }
  const { match } = await start(
    [
      "java",
      ...options,
      "-Djava.net.preferIPv4Stack=true",
      "-Dorg.slf4j.simpleLogger.logFile=System.out",
      "-cp",
      `/usr/share/activemq/lib/*:/usr/share/java/slf4j-simple.jar:${module}/*`,
      "org.apache.activemq.console.command.ShellCommand",
      "start",
      "broker:(amqp+ssl://127.0.0.1:0?needClientAuth=true&wireFormat.allowNonSaslConnections=true)?useJmx=false&persistent=false",
    ],
    /Listening for connections at: amqp\+ssl:\/\/[^:]+:(\d+).*ActiveMQ .* started/s,
    { cwd },
  );
  return Number(match[1]);
}
