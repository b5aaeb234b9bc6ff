import { BlueRpcClient, RemoteError } from "@tidewire/bluerpc-client";
import { reasonOf, UsageError } from "../base/failure.js";
import { Stopped } from "../base/stop.js";
import { readText } from "../input/lines.js";
import { AtomicFile } from "../output/atomic-file.js";
import type { Run, Verb } from "../run/verb.js";
import { isInteger, type OnInexact, readJson, refuseInexact } from "../text/read-json.js";
import { fromTagged, toTagged } from "../text/tagged.js";
import { writeJson } from "../text/write-json.js";
import { Progress } from "./progress.js";
import { printResult, saveResult } from "./result.js";
import { Upload } from "./upload.js";

const MAX_PARAMETER_BYTES = 16 * 1024 * 1024;

const asInteger: OnInexact = (literal) => {
  const value = isInteger(literal) && literal.length <= 20 ? BigInt(literal) : undefined;
  return value !== undefined && value >= -(2n ** 63n) && value < 2n ** 64n ? value : refuseInexact(literal);
};

async function readParameter(json: string | undefined, upload: Upload | undefined): Promise<unknown> {
  if (json === undefined) return upload?.stream ?? null;
  try {
    const text = json === "-" ? await readText(process.stdin, MAX_PARAMETER_BYTES) : json;
    let isPlaced = false;
    const parameter = fromTagged(readJson(text, asInteger), () => {
      if (!upload) throw new Error("$upload needs --upload FILE");
      isPlaced = true;
      return upload.stream;
    });
    if (upload && !isPlaced) throw new Error('put {"$upload":true} where the file goes');
    return parameter;
  } catch (cause) {
    if (json === "-") throw new Error(`Cannot use standard input: ${reasonOf(cause)}`, { cause });
    throw new UsageError(`Cannot use the JSON argument: ${reasonOf(cause)}`);
  }
}

/** Opened before the call, which should not run if its result has nowhere to go. */
const createOutput = (path: string): Promise<AtomicFile> =>
  AtomicFile.create(path).catch((thrown: unknown) => {
    throw new UsageError(`Cannot write ${path}: ${reasonOf(thrown)}`);
  });

async function ask(
  { stop }: Run,
  client: BlueRpcClient,
  method: string,
  parameter: unknown,
): Promise<unknown> {
  await stop.during(client.connect());
  const cancel = new AbortController();
  try {
    return await stop.during(client.call(method, parameter, { signal: cancel.signal }));
  } catch (cause) {
    cancel.abort();
    if (cause instanceof Stopped)
      throw new Error(`${cause.message} before the answer. The method may have run`, { cause });
    if (!(cause instanceof RemoteError)) throw cause;
    const data = Object.keys(cause.data).length > 0 ? ` ${writeJson(toTagged(cause.data))}` : "";
    throw new Error(`${method} failed: ${cause.message}${data}`, { cause });
  }
}

export const call: Verb = {
  name: "call",
  protocol: "bluerpc",
  operands: ["URL", "METHOD", "[JSON]"],
  summary: "Call a BlueRPC method and print its result",
  details:
    "With - as JSON, standard input is the parameter. A result that is a stream is printed an item a line.\n" +
    'Bytes are {"$bytes":"<base64>"} in both directions.',
  flags: [
    {
      name: "upload",
      value: "FILE",
      help: 'Send it as a stream: as the parameter, or where JSON has {"$upload":true}',
    },
    {
      name: "output",
      value: "FILE",
      help: "Save the result's stream there, once it is whole. - is standard output",
    },
  ],
  examples: [
    `tidewire call ws://127.0.0.1:8080/bluerpc echo '{"text":"hi"}'`,
    `tidewire call ws://127.0.0.1:8080/bluerpc upload '{"file":{"$upload":true}}' --upload photo.jpg`,
    "tidewire call ws://127.0.0.1:8080/bluerpc download --output data.bin",
  ],
  listens: false,
  async run(run) {
    const { stop, printer, log } = run;
    const [method, json] = run.operands as [string, string?];
    const [source, output] = [run.flag("upload"), run.flag("output")];
    if (json === "-" && source === "-")
      throw new UsageError("Standard input cannot be both JSON and --upload");
    if (output !== undefined && run.count !== Infinity)
      throw new UsageError("--output saves a whole stream, so it takes no --count");
    const progress = new Progress(log);
    const upload = source === undefined ? undefined : await stop.during(Upload.open(source, progress));
    const parameter = await stop.during(readParameter(json, upload));
    const file = output === undefined || output === "-" ? undefined : await stop.during(createOutput(output));
    const toStdout = { append: (bytes: Uint8Array) => printer.write(bytes), commit: () => printer.drained() };

    const client = new BlueRpcClient(run.url, run.options);
    let isCutOff = false;
    run.monitor.watch(client);
    client.on("gap", ({ reason }) => {
      isCutOff = true;
      if (!stop.reason) run.monitor.gap(reason, "a stream was cut off, or its end was not confirmed");
    });
    let isWhole: boolean | undefined;
    try {
      const result = await ask(run, client, method, parameter);
      if (output === undefined) await printResult(run, result);
      else await saveResult(run, result, file ?? toStdout, progress);
      isWhole = await upload?.finish(stop);
    } catch (thrown) {
      if (upload && thrown instanceof Stopped && thrown.kind !== "pipe" && !upload.isRead)
        throw new Error(`${thrown.message} before the end of the upload`, { cause: thrown });
      throw thrown;
    } finally {
      await client.close();
      await file?.discard();
    }
    if (upload && isCutOff) throw new Error("The upload may not have arrived whole");
    if (isWhole === false) log.say("note", "the server answered, and declined the rest of the upload");
  },
};
