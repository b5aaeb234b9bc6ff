// Several SharedBayeuxClients in one process, on Node's BroadcastChannel and a model of Web Locks.
import { BayeuxClient } from "@tidewire/bayeux-client";
import { SharedBayeuxClient } from "@tidewire/bayeux-client/shared";
import { onTestFinished, vi } from "vitest";
import { startServer } from "../../../test-server/test/support/start.js";

/** `schedule` runs the callback of a lock that is granted. */
export function lockManager(schedule = setImmediate) {
  /** By name: the holder, then those that wait. */
  const queues = new Map();
  const aborted = () => new DOMException("The request was aborted", "AbortError");
  function grant(name) {
    const request = queues.get(name)[0];
    if (!request || request.isGranted) return;
    request.isGranted = true;
    schedule(async () => {
      await request.callback({ name });
      request.resolve();
      withdraw(name, request);
    });
  }
  function withdraw(name, request) {
    queues.set(
      name,
      queues.get(name).filter((each) => each !== request),
    );
    grant(name);
  }
  return {
    query: async () => ({ held: [...queues].filter(([, queue]) => queue[0]).map(([name]) => ({ name })) }),
    request: (name, { signal, steal, ifAvailable }, callback) =>
      new Promise((resolve, reject) => {
        const queue = queues.get(name) ?? [];
        const request = { callback, resolve, reject, isGranted: false };
        if (ifAvailable && queue[0]) return resolve(callback(null));
        if (steal) queue.shift()?.reject(aborted());
        queues.set(name, steal ? [request, ...queue] : [...queue, request]);
        signal?.addEventListener("abort", () => {
          if (request.isGranted) return;
          reject(aborted());
          withdraw(name, request);
        });
        grant(name);
      }),
  };
}

/** A server and a browser. `traffic` is all that the server has been sent, and `refuse` may answer with an error. */
export async function setUpTabs({ locks = lockManager(), refuse = undefined, ...bayeux } = {}) {
  const traffic = [];
  const authorize = (message, request) => {
    traffic.push(message);
    return refuse?.(message, request);
  };
  const server = await startServer({ bayeux: { ...bayeux, authorize } });
  /** Set `route` to hold back, drop or watch what the tabs post. */
  const browser = { route: (_name, _data, post) => post() };
  vi.stubGlobal("navigator", { locks });
  vi.stubGlobal(
    "BroadcastChannel",
    class extends BroadcastChannel {
      postMessage(data) {
        browser.route(this.name, data, () => super.postMessage(data));
      }
    },
  );

  function openTab(options = {}, url = server.urls.bayeux) {
    const client = new SharedBayeuxClient(url, { name: "ada", backoff: { baseMs: 20 }, ...options });
    const tab = { client, gaps: [], errors: [], states: [], listen };
    client.on("gap", (gap) => tab.gaps.push(gap));
    client.on("error", (error) => tab.errors.push(error));
    client.on("state", (state) => tab.states.push(state));
    onTestFinished(() => client.close());
    async function listen(channel) {
      const received = [];
      await client.subscribe(channel, (data) => received.push(data.n ?? data));
      return received;
    }
    return tab;
  }
  /** In turn, so that the first leads and the second is next. */
  async function openTabs(count, optionsOf = (_index) => ({})) {
    const tabs = [];
    for (let index = 0; index < count; index++) {
      tabs.push(openTab(optionsOf(index)));
      await tabs[index].client.connect();
    }
    return tabs;
  }
  // Over HTTP, so that faults for sockets leave it alone.
  const outsider = new BayeuxClient(server.urls.bayeux, { transports: ["long-polling"] });
  await outsider.connect();
  traffic.length = 0;
  onTestFinished(() => outsider.close());
  return {
    server,
    browser,
    openTab,
    openTabs,
    sent: (channel) => traffic.filter((message) => message.channel === channel),
    publish: (channel, ...numbers) => Promise.all(numbers.map((n) => outsider.publish(channel, { n }))),
  };
}
