import { bus, chat, live, notes } from "../../../lib/realtime";

export async function POST(request: Request, { params }: { params: Promise<{ protocol: string }> }) {
  const [{ protocol }, payload] = await Promise.all([params, request.text()]);
  if (protocol === "bayeux") await chat.publish("/news", payload);
  if (protocol === "liveresource") await live.changed(`/notes/${notes.push(payload) - 1}`);
  if (protocol === "backplane")
    await bus.post("team", "notes", { source: "http://127.0.0.1/", type: "note", payload });
  return new Response(payload);
}
