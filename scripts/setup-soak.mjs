// Installs the one program that `npm run soak` needs beside the workspace.
import { findOnPath, installFromDebian } from "./system-programs.mjs";

const REDIS = ["redis-server"];

if (!findOnPath(REDIS)) installFromDebian(REDIS, REDIS);
// The other runs do without it, so this is no reason to stop.
if (!findOnPath(REDIS))
  console.error(
    "The server's fault run needs Redis 7 or later. On Debian: sudo apt-get install redis-server",
  );
