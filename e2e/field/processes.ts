import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { findOnPath } from "../../scripts/system-programs.mjs";

export function findProgram(...names) {
  const path = findOnPath(names);
  if (!path) throw new Error(`${names[0]} is not installed; run these tests by \`npm run test:field\``);
  return path;
}

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), "tidewire-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** For programs that cannot be told to take any port. */
export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

/** Runs a program until the test ends, and resolves once its output matches `ready`, if that is given. */
export async function startProcess(command, args, ready, options = {}) {
  const child = spawn(command, args, { stdio: ["ignore", "pipe", "pipe"], ...options });
  const closed = once(child, "close");
  onTestFinished(() => (child.kill("SIGKILL"), closed));
  let output = "";
  const match = await new Promise((resolve, reject) => {
    if (!ready) child.once("spawn", resolve);
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (chunk) => ready?.test((output += chunk)) && resolve(ready.exec(output)));
    }
    closed.then(() => reject(new Error(`${command} ended:\n${output}`)), reject);
  });
  return { match, child, closed };
}

export async function startRedis() {
  const [port] = await freePorts(1);
  const args = ["--bind", "127.0.0.1", "--port", `${port}`, "--save", "", "--dir", temporaryFolder()];
  await startProcess(findProgram("redis-server"), args, /Ready to accept connections/);
  return port;
}

/**
 * Starts nginx with one site for each list of upstream ports, all with `settings` in their `location`.
 * Resolves with the sites' ports. With no settings, nginx passes on no upgrade. With `tls`, a `cert` and a
 * `key`, the sites speak TLS and offer HTTP/2; its `clientCa` makes them ask for a client's certificate.
 * `balancing` goes in each `upstream`. With a `prefix` such as "/shop/", they serve only that, and take it off.
 */
export async function startNginx(upstreams, settings = "", tls?, balancing = "", prefix = "") {
  const folder = temporaryFolder();
  const ports = await freePorts(upstreams.length);
  const pem = (directive, text) => {
    if (!text) return "";
    writeFileSync(join(folder, directive), text);
    return `${directive} ${join(folder, directive)};`;
  };
  const security = [
    pem("ssl_certificate", tls?.cert),
    pem("ssl_certificate_key", tls?.key),
    pem("ssl_client_certificate", tls?.clientCa),
    tls?.clientCa ? "ssl_verify_client on;" : "",
  ];
  const protocols = !tls ? "" : tls.http2 === false ? "ssl" : "ssl http2";
  const sites = upstreams.map(
    (targets, index) => `
      upstream site${index} { ${targets.map((port) => `server 127.0.0.1:${port};`).join(" ")} ${balancing} }
      server {
        listen 127.0.0.1:${ports[index]} ${protocols};
        location ${prefix || "/"} { proxy_pass http://site${index}${prefix && "/"}; ${settings} }
      }`,
  );
  const temporaries = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
  // With no master there is one process, so ending it leaves no worker behind.
  const config = `
    daemon off; master_process off; pid nginx.pid; error_log stderr notice;
    events {}
    http {
      access_log off;
      ${temporaries.map((name) => `${name}_temp_path ${name};`).join(" ")}
      ${security.join(" ")}
      ${sites.join("")}
    }`;
  writeFileSync(join(folder, "nginx.conf"), config);
  const args = ["-p", folder, "-c", "nginx.conf", "-e", "stderr"];
  // It logs this line once its ports are open.
  await startProcess(findProgram("nginx"), args, /getrlimit/);
  return ports;
}

export const PASS_UPGRADES = `
  proxy_http_version 1.1;
  proxy_set_header Upgrade $http_upgrade;
  proxy_set_header Connection $http_connection;`;
