// Compiled, never run, and only with Node's types.
import { createServer, type IncomingHttpHeaders } from "node:http";
import { BlueRpcClient } from "tidewire/bluerpc";
import {
  backplane,
  bayeux,
  bluerpc,
  createRealtime,
  liveresource,
  mbws,
  type MethodContext,
  PublicError,
  withSchema,
} from "tidewire/server";

interface Member {
  id: string;
  team: string;
}
declare function memberOf(cookie: string | undefined): Promise<Member | undefined>;
declare const count: {
  "~standard": { validate(value: unknown): { value: number }; types?: { input: string; output: number } };
};

// Exported, so that their types must be nameable in an app's declarations.
export const chat = bayeux<Member>({ authorize: ({ target, user }) => target === `/${user.team}` });
export const live = liveresource<Member>({ load: (path, { user }) => ({ path, team: user.team }) });
export const methods = {
  id: withSchema(count, (_, { user }) => user.id),
  team: withSchema(count, (times, { user }: MethodContext<Member>) => user.team.repeat(times)),
  fail(): void {
    throw new PublicError("No", { code: "no" });
  },
};

// A method's headers are Node's own, both ways.
export const toNode = ({ connection }: MethodContext): IncomingHttpHeaders => connection.headers;
export const fromNode = (headers: IncomingHttpHeaders): MethodContext["connection"]["headers"] => headers;

export async function serve(): Promise<string> {
  const routes = {
    "/backplane": backplane({ buses: {} }),
    "/bayeux": chat,
    "/live": live,
    "/queue": mbws(),
    "/rpc": bluerpc({ methods }),
  };
  await using realtime = createRealtime({ routes, authenticate: ({ headers }) => memberOf(headers.cookie) });
  realtime.attach(createServer());
  // @ts-expect-error the routes need a team
  createRealtime({ routes, authenticate: () => ({ id: "ada" }) });
  const rpc = new BlueRpcClient<typeof methods>("/rpc");
  // @ts-expect-error the schema takes text
  await rpc.call("team", 2);
  return rpc.call("team", "2");
}
