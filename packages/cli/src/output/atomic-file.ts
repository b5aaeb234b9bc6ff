import { renameSync, rmSync, statSync } from "node:fs";
import { type FileHandle, open, realpath, rm, stat } from "node:fs/promises";
import { dirname } from "node:path";

/** A file that takes its name only once it is whole and on the disk. Until then it is `<name>.part`. */
export class AtomicFile {
  readonly #handle: FileHandle;
  /** Undefined for a device, which is written directly since a rename would replace it. */
  readonly #path: string | undefined;
  readonly #inode: bigint | undefined;

  private constructor(handle: FileHandle, path?: string, inode?: bigint) {
    this.#inode = inode;
    this.#handle = handle;
    this.#path = path;
    process.on("exit", this.#removePart);
  }

  /** `mode` is for a new file. One that is replaced keeps its own. */
  static async create(given: string, mode = 0o666): Promise<AtomicFile> {
    const existing = await stat(given).catch(() => undefined);
    // A thread that waits on one cannot be stopped, and would keep the process from exiting.
    if (existing?.isFIFO()) throw new Error("it is a pipe; use --output - and redirect that");
    if (existing && !existing.isFile()) return new AtomicFile(await open(given, "w"));
    // A link stays a link.
    const path = existing ? await realpath(given) : given;
    // A crash may have left one.
    await rm(`${path}.part`, { force: true });
    const handle = await open(`${path}.part`, "wx", existing ? existing.mode & 0o777 : mode);
    return new AtomicFile(handle, path, (await handle.stat({ bigint: true })).ino);
  }

  /** Unlike `write`, `writeFile` goes on until all is written. It continues from the present position. */
  append(data: Uint8Array | string): Promise<void> {
    return this.#handle.writeFile(data);
  }

  async commit(): Promise<void> {
    const path = this.#path;
    if (path) await this.#handle.sync();
    // While it is open, so that no other file can have its number.
    if (path && !this.#ownsPart()) throw new Error("another process is writing it too");
    if (path) renameSync(`${path}.part`, path);
    await this.#handle.close();
    process.off("exit", this.#removePart);
    if (path) await syncFolder(dirname(path));
  }

  /** After `commit` it does nothing. */
  async discard(): Promise<void> {
    if (this.#handle.fd !== -1) this.#removePart();
    process.off("exit", this.#removePart);
    await this.#handle.close().catch(() => undefined);
  }

  /** A later run on the same path takes ours for what a crash has left, and replaces it. */
  #ownsPart(): boolean {
    return statSync(`${this.#path}.part`, { bigint: true, throwIfNoEntry: false })?.ino === this.#inode;
  }

  readonly #removePart = (): void => {
    if (this.#path && this.#ownsPart()) rmSync(`${this.#path}.part`, { force: true });
  };
}

/** Makes a rename outlast a power cut. Windows and some network disks cannot, and there the old file comes back. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, "r").catch(() => undefined);
  await folder?.sync().catch(() => undefined);
  await folder?.close();
}
