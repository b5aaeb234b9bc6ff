import { backplane, bayeux, bluerpc, createRealtime, liveresource, mbws } from "tidewire/server/web";

function create() {
  const notes: string[] = [];
  const chat = bayeux({ services: { "/service/sign": (text, { user }) => `${text} for ${user.id}` } });
  const live = liveresource({
    load: (_path, { user }) => notes.map((text, id) => ({ id, text: `${text} for ${user.id}` })),
  });
  const bus = backplane({ buses: { team: { username: "app", password: "password" } } });
  const realtime = createRealtime({
    routes: {
      "/realtime/backplane": bus,
      "/realtime/bayeux": chat,
      "/realtime/bluerpc": bluerpc({ methods: { one: () => 1 } }),
      "/realtime/liveresource": live,
      "/realtime/mbws": mbws(),
    },
    authenticate(request) {
      const id = /session=(\w+)/.exec(request.headers.get("cookie") ?? "")?.[1];
      return id ? { id } : undefined;
    },
  });
  // Next waits for every open request before it exits, and a stream never ends by itself.
  process.once("SIGTERM", () => realtime.close());
  return { realtime, chat, live, bus, notes };
}

// Next can load a module once for each bundle that imports it.
const shared = globalThis as { tidewire?: ReturnType<typeof create> };
export const { realtime, chat, live, bus, notes } = (shared.tidewire ??= create());
