import { writeSync } from "node:fs";
import { Socket } from "node:net";
import { Writable } from "node:stream";

/** Node's own stream for a file takes a short write for a whole one, as when the disk fills in the middle of it. */
export function standardOutput(): Writable {
  const stdout: Writable = process.stdout;
  if (stdout instanceof Socket) return stdout;
  return new Writable({
    write(bytes: Uint8Array, _encoding, done) {
      try {
        for (let written = 0; written < bytes.length;)
          written += writeSync(process.stdout.fd, bytes, written);
      } catch (thrown) {
        return done(thrown as Error);
      }
      done();
    },
  });
}
