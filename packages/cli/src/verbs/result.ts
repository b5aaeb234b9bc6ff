import { reasonOf } from "../base/failure.js";
import { Stopped } from "../base/stop.js";
import type { AtomicFile } from "../output/atomic-file.js";
import type { Run } from "../run/verb.js";
import { toTagged } from "../text/tagged.js";
import { writeJson } from "../text/write-json.js";
import type { Progress } from "./progress.js";

type Stream = ReadableStream<unknown>;

/** Where `--output` leads: a file, or with `-` standard output. */
export type Destination = Pick<AtomicFile, "commit"> & { append(bytes: Uint8Array): Promise<void> };

/** Only a byte stream gives this kind of reader. */
function carriesOctets(stream: Stream): boolean {
  try {
    (stream as ReadableStream<Uint8Array>).getReader({ mode: "byob" }).releaseLock();
    return true;
  } catch {
    return false;
  }
}

/** The next item is read only when `take` is done, and the server gets credit only for what is read. */
async function drain({ stop }: Run, stream: Stream, take: (item: unknown) => Promise<void>): Promise<void> {
  const reader = stream.getReader();
  for (;;) {
    const { done, value } = await stop.during(reader.read());
    if (done) return;
    await stop.during(take(value));
  }
}

/** All at once, since a server may not end one stream until another has been read. */
async function printStreams(run: Run, streams: Stream[], saved?: Stream): Promise<void> {
  await Promise.all(
    streams.map(
      (stream, index) =>
        stream !== saved &&
        drain(run, stream, (item) => run.printer.print({ $stream: index + 1, item: toTagged(item) })),
    ),
  );
}

export async function printResult(run: Run, result: unknown): Promise<void> {
  if (result instanceof ReadableStream)
    return drain(run, result, (item) => run.printer.print(toTagged(item)));
  const streams: Stream[] = [];
  await run.printer.print(toTagged(result, streams));
  await printStreams(run, streams);
}

/** Saves the result's bytes or stream, and prints whatever else it holds unless standard output is taken. */
export async function saveResult(
  run: Run,
  result: unknown,
  to: Destination,
  progress: Progress,
): Promise<void> {
  const path = run.flag("output");
  let total = 0;
  async function append(bytes: Uint8Array): Promise<void> {
    await to.append(bytes);
    progress.saved((total += bytes.length));
  }
  async function save(write: () => Promise<void>): Promise<void> {
    try {
      await write();
      await to.commit();
    } catch (cause) {
      if (path === "-" && cause instanceof Stopped && cause.kind === "pipe") throw cause;
      const loss = path === "-" ? "The output is incomplete" : `${path} was not saved`;
      throw new Error(`${loss}: ${reasonOf(cause)}`, { cause });
    }
  }
  if (result instanceof Uint8Array) return save(() => append(result));

  const streams: Stream[] = [];
  const outline = toTagged(result, streams);
  const [saved, rival] = streams.length > 1 ? streams.filter(carriesOctets) : streams;
  if (result !== saved) {
    if (path === "-") run.log.say("result", writeJson(outline));
    else await run.printer.print(outline);
  }
  if (!saved || rival || (path === "-" && streams.length > 1))
    throw new Error(`Nothing was saved: --output needs one stream, and the result holds ${streams.length}`);
  const isOctets = carriesOctets(saved);
  const bytesOf = (item: unknown): Uint8Array =>
    isOctets ? (item as Uint8Array) : Buffer.from(`${writeJson(toTagged(item))}\n`);
  await Promise.all([
    save(() => drain(run, saved, (item) => append(bytesOf(item)))),
    printStreams(run, streams, saved),
  ]);
}
