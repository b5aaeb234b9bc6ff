/** The part of `node:http`'s `IncomingMessage` that is used. */
export interface NodeRequest extends AsyncIterable<Uint8Array> {
  method?: string | undefined;
  headers: Record<string, string | string[] | undefined>;
}

/** The part of `node:http`'s `ServerResponse` that is used. */
export interface NodeResponse {
  writeHead(status: number, headers: Record<string, string>): unknown;
  end(body: string): unknown;
}

/** Makes a `node:http` request listener of a receiver. Mount it before anything that reads request bodies. */
export function toNodeListener(receiver: {
  handle(request: Request): Promise<Response>;
}): (request: NodeRequest, response: NodeResponse) => void {
  const serve = async (request: NodeRequest, response: NodeResponse): Promise<void> => {
    const reply = await receiver.handle(toRequest(request));
    const text = await reply.text();
    // A refused request may have a body without end, which must not be read on.
    response.writeHead(reply.status, {
      ...Object.fromEntries(reply.headers),
      ...(!reply.ok && { connection: "close" }),
    });
    response.end(text);
  };
  return (request, response) =>
    void serve(request, response).catch(() => {
      // `Request` refuses some methods, such as TRACE, that Node lets through.
      response.writeHead(400, { connection: "close" });
      response.end("The request is not a callback\n");
    });
}

function toRequest(request: NodeRequest): Request {
  const { method } = request;
  const headers = new Headers();
  for (const [name, value] of Object.entries(request.headers))
    if (value !== undefined && !name.startsWith(":")) headers.set(name, String(value));
  const chunks = request[Symbol.asyncIterator]();
  const body = new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const next = await chunks.next();
        if (next.done) controller.close();
        else controller.enqueue(next.value);
      },
    },
    // A body that nobody asks for is left for Node to discard.
    { highWaterMark: 0 },
  );
  const init = { method, headers, body: method === "POST" ? body : null, duplex: "half" };
  // A receiver goes by the Location header, not by the address that it was called at.
  return new Request("http://localhost/", init);
}
