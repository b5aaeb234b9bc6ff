// Compiled, never run.
import { BlueRpcClient, objectStream, octetStream, type ReceivedStream } from "@tidewire/bluerpc-client";

interface Methods {
  add(terms: [number, number]): number;
  now(): Promise<{ ms: number }>;
  store(param: { file: ReadableStream<Uint8Array>; rows: AsyncIterable<string> }): void;
  watch(topic: string): { events: AsyncIterable<{ id: number }>; file: Blob };
}

const rpc = new BlueRpcClient<Methods>("/rpc");
(await rpc.call("add", [1, 2], { idempotent: true })) satisfies number;
(await rpc.call("now")).ms satisfies number;
await rpc.notify("store", { file: new Blob([]), rows: objectStream(["a"]) });
await rpc.call("store", { file: octetStream("a"), rows: new ReadableStream<string>() });
const { events, file } = await rpc.call("watch", "a");
file satisfies ReceivedStream<Uint8Array>;
for await (const event of events) event.id satisfies number;
await new BlueRpcClient("/rpc").call("anything", { at: "all" });

// @ts-expect-error There is no such method.
await rpc.call("subtract", [1, 2]);
// @ts-expect-error The parameter is required.
await rpc.call("add");
// @ts-expect-error The parameter has the wrong type.
await rpc.call("add", [1, "2"]);
// @ts-expect-error The items have the wrong type.
await rpc.call("store", { file: new Blob([]), rows: objectStream([1]) });
// @ts-expect-error The result is a number.
(await rpc.call("add", [1, 2])) satisfies string;
