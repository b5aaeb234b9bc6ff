import { rmSync } from "node:fs";
import { type FileHandle, open, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname } from "node:path";

/** A file that takes its name only once it is whole and on the disk. Until then it is `<name>.part`. */
export class AtomicFile {
  readonly #handle: FileHandle;
  /** Undefined for a device or a named pipe, which is written directly since a rename would replace it. */
  readonly #path: string | undefined;

  private constructor(handle: FileHandle, path: string | undefined) {
    this.#handle = handle;
    this.#path = path;
    process.on("exit", this.#removePart);
  }

  /** `mode` is for a new file. One that is replaced keeps its own. */
  static async create(given: string, mode = 0o666): Promise<AtomicFile> {
    const existing = await stat(given).catch(() => undefined);
    if (existing && !existing.isFile()) return new AtomicFile(await open(given, "w"), undefined);
    // A link stays a link.
    const path = existing ? await realpath(given) : given;
    // A crash may have left one.
    await rm(`${path}.part`, { force: true });
    return new AtomicFile(await open(`${path}.part`, "wx", existing ? existing.mode & 0o777 : mode), path);
  }

  /** Unlike `write`, `writeFile` goes on until all is written. It continues from the present position. */
  append(data: Uint8Array | string): Promise<void> {
    return this.#handle.writeFile(data);
  }

  async commit(): Promise<void> {
    const path = this.#path;
    if (path) await this.#handle.sync();
    await this.#handle.close();
    if (path) await rename(`${path}.part`, path);
    process.off("exit", this.#removePart);
    if (path) await syncFolder(dirname(path));
  }

  /** After `commit` it does nothing. */
  async discard(): Promise<void> {
    await this.#handle.close().catch(() => undefined);
    this.#removePart();
    process.off("exit", this.#removePart);
  }

  readonly #removePart = (): void => {
    if (this.#path) rmSync(`${this.#path}.part`, { force: true });
  };
}

/** Makes a rename outlast a power cut. Windows and some network disks cannot, and there the old file comes back. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, "r").catch(() => undefined);
  await folder?.sync().catch(() => undefined);
  await folder?.close();
}
