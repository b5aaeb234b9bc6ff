import { request as send } from "node:http";
import { pipeline } from "node:stream";

/** A request listener that passes all on to the loopback port that `port()` gives. An upgrade gets no further. */
export const forwardTo = (port, onReply?) => (request, response) => {
  const { method, url: path } = request;
  const { connection: _, upgrade: __, ...headers } = request.headers;
  const onward = send({ host: "127.0.0.1", port: port(), method, path, headers, agent: false }, (reply) => {
    onReply?.(request, reply, response);
    const { connection: _, ...headers } = reply.headers;
    pipeline(reply, response.writeHead(reply.statusCode, headers), () => undefined);
  });
  request.pipe(onward).on("error", () => response.destroy());
  response.on("close", () => onward.destroy());
};
