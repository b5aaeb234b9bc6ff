import { constants, createReadStream, fstatSync, openSync } from "node:fs";
import { Socket } from "node:net";

/** A file's bytes, and how many there are if it is a regular one. */
export interface OpenFile {
  bytes: AsyncIterable<Uint8Array>;
  size: number | undefined;
}

/** A named pipe is read as a socket: a thread that waits on one cannot be stopped, and keeps the process from exiting. */
export function openFile(path: string): OpenFile {
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const stats = fstatSync(fd);
  if (stats.isDirectory()) throw new Error("it is a folder");
  if (stats.isFIFO()) return { bytes: new Socket({ fd, writable: false }), size: undefined };
  async function* read(): AsyncGenerator<Uint8Array> {
    let count = 0;
    for await (const piece of createReadStream(path, { fd, autoClose: false }) as AsyncIterable<Uint8Array>) {
      count += piece.length;
      yield piece;
    }
    if (count < stats.size && fstatSync(fd).size < stats.size)
      throw new Error("it was cut short while it was being read");
  }
  return { bytes: read(), size: stats.isFile() ? stats.size : undefined };
}
