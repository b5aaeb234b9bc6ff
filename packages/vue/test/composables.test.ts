import { useConnectionState } from "@tidewire/vue";
import { useChannel } from "@tidewire/vue/bayeux";
import { useLiveResource } from "@tidewire/vue/liveresource";
import { expect, onTestFinished, test, vi } from "vitest";
import { createSSRApp, effectScope, nextTick, ref } from "vue";
import { renderToString } from "vue/server-renderer";
import { setUpBayeux, setUpResources } from "../../store/test/support.js";

function inScope(setup) {
  const scope = effectScope();
  onTestFinished(() => scope.stop());
  return { ...scope.run(setup), stop: () => scope.stop() };
}

test("a channel follows its ref, and ends with the scope", async () => {
  const { client, publish, sent } = await setUpBayeux();
  const [channel, events, onError] = [ref("/secret"), [], vi.fn()];
  const { error, state, stop } = inScope(() => ({
    ...useChannel(client, channel, (data) => events.push(data), { onError }),
    state: useConnectionState(client),
  }));
  await expect.poll(() => [state.value, error.value?.code]).toEqual(["open", "refused"]);
  channel.value = "/chat";
  expect(error.value).toBeUndefined();
  await nextTick();
  await publish("/chat", 1);
  stop();
  await publish("/chat", 2);
  expect([events, sent("unsubscribe"), onError.mock.calls.length]).toEqual([[1], ["/chat"], 1]);
});

test("a handler that changes the channel gets no more of the old one", async () => {
  const { client, publish } = await setUpBayeux();
  const [channel, events] = [ref("/old"), []];
  await client.subscribe("/old", () => (channel.value = "/new"));
  inScope(() => useChannel(client, channel, (data) => events.push(data)));
  await nextTick();
  await publish("/old", "late");
  await publish("/new", "in time");
  expect(events).toEqual(["in time"]);
});

test("a resource follows its getter, and is empty at once after a change", async () => {
  const { at, put } = await setUpResources();
  const id = ref("ada");
  const { value } = inScope(() => useLiveResource(() => at(`/users/${id.value}`)));
  await expect.poll(() => value.value?.name).toBe("Ada");
  id.value = "bob";
  expect(value.value).toBeUndefined();
  await put("/users/bob", "Robert");
  await expect.poll(() => value.value?.name).toBe("Robert");
});

test.each([
  ["bound", (method) => method.bind(null)],
  ["in a Proxy", (method) => new Proxy(method, {})],
  [
    "forwarded, as a store's actions are",
    (method) =>
      function (...args) {
        return method.apply(this, args);
      },
  ],
])("one key does not join two address functions that are %s", async (_, wrap) => {
  const { at } = await setUpResources();
  const users = [() => at("/users/ada"), () => at("/users/bob")]
    .map(wrap)
    .map((url) => inScope(() => useLiveResource(() => url, { key: 7 })));
  await expect.poll(() => users.every(({ value }) => value.value)).toBe(true);
  expect(users.map(({ value }) => value.value.name)).toEqual(["Ada", "Bob"]);
});

test("rendering on a server connects nothing", async () => {
  const { client } = await setUpBayeux();
  const setup = () => {
    useChannel(client, "/chat", () => {});
    const { state } = useLiveResource("/users/");
    return () => state.value;
  };
  const html = await renderToString(createSSRApp({ setup }));
  await nextTick();
  expect([html, client.state]).toEqual(["idle", "idle"]);
});
