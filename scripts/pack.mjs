// Writes every package's tarball to release/.
import { copyFileSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { packageFolders, root, runPnpm } from "./workspace.mjs";

const release = join(root, "release");
rmSync(release, { recursive: true, force: true });
for (const folder of packageFolders)
  copyFileSync(join(root, "LICENSE"), join(root, "packages", folder, "LICENSE"));
for (const project of [".", ...packageFolders.map((folder) => `packages/${folder}`)]) {
  runPnpm(["pack", "--pack-destination", release], {
    cwd: join(root, project),
    stdio: ["ignore", "ignore", "inherit"],
  });
}
for (const file of readdirSync(release)) console.log(`release/${file}`);
