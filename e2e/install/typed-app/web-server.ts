// Compiled, never run, with the DOM's types alone and with Node's alone.
import { bayeux, bluerpc, createRealtime, type MethodContext } from "tidewire/server/web";

// Exported, so that their types must be nameable in an app's declarations.
export const chat = bayeux();
export const methods = {
  agent: (_: null, { connection }: MethodContext) => connection.headers["user-agent"],
};
export const realtime = createRealtime({
  routes: { "/bayeux": chat, "/rpc": bluerpc({ methods }) },
  authenticate: (request) => ({ id: request.headers.get("cookie") ?? "visitor" }),
});
export const { fetch: GET, websocket } = realtime;
export const reply: Promise<Response> = GET(new Request("https://example.com/bayeux"));
// @ts-expect-error that is for Node's entry
export const attach = realtime.attach;
