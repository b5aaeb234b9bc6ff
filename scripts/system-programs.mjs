import { spawnSync } from "node:child_process";
import { existsSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

/** Debian asks this file before it starts the service of a package; 101 means "do not". */
const SERVICE_POLICY = "/usr/sbin/policy-rc.d";

/** Where the field tests' set-up puts Node 26. */
export const NODE_26_FOLDER = fileURLToPath(new URL("../.cache/node-26", import.meta.url));
export const NODE_26 = process.env.TIDEWIRE_NODE_26 || join(NODE_26_FOLDER, "bin/node");

/** The first of `names` that is on PATH, or in /usr/sbin, which only root has on it. */
export function findOnPath(names) {
  const folders = [...(process.env.PATH ?? "").split(delimiter).filter(Boolean), "/usr/sbin"];
  return names
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find((path) => existsSync(path));
}

/**
 * Installs Debian packages if we are root on a system with apt, and otherwise does nothing. The `services`
 * that they bring are started neither now nor at boot.
 */
export function installFromDebian(packages, services = []) {
  if (process.getuid?.() !== 0 || !findOnPath(["apt-get"])) return;
  console.error(`Installing from Debian: ${packages.join(", ")}…`);
  const options = {
    stdio: ["ignore", "ignore", "inherit"],
    env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" },
  };
  spawnSync("apt-get", ["update", "-qq"], options);
  const ownPolicy = services.length > 0 && !existsSync(SERVICE_POLICY);
  if (ownPolicy) {
    // Without a listener, Ctrl+C would end us before the policy is taken away again.
    process.once("SIGINT", () => process.exit(130));
    writeFileSync(SERVICE_POLICY, "#!/bin/sh\nexit 101\n", { mode: 0o755 });
  }
  spawnSync("apt-get", ["install", "-y", "-qq", "--no-install-recommends", ...packages], options);
  if (ownPolicy) rmSync(SERVICE_POLICY);
  for (const service of services) {
    spawnSync("update-rc.d", [service, "disable"], { stdio: "ignore" });
    // A policy that was there before may have let it start.
    spawnSync("invoke-rc.d", [service, "stop"], { stdio: "ignore" });
  }
}
