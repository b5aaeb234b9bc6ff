// Compiled, never run. The stores are exported, so an app's declarations must be able to name their types.
import { BayeuxClient } from "tidewire/bayeux";
import { connectionStore } from "tidewire/store";
import { channelStore } from "tidewire/store/bayeux";
import { resourceStore } from "tidewire/store/liveresource";

declare const room: string;
const bayeux = new BayeuxClient<{ "/chat/*": { text: string }; "/count": number }>("/");

export const connection = connectionStore(bayeux);
export const chat = channelStore(bayeux, `/chat/${room}`, ({ text }) => text.length);
export const todos = resourceStore<{ title: string }>("/", { key: 1 });

void bayeux.subscribe(`/chat/${room}`, ({ text }) => text.length);
void bayeux.subscribe(`/${room}/lobby`, ({ text }) => text.length);
// @ts-expect-error misspelt
void bayeux.publish(`/chta/${room}`, { text: "hi" });
// @ts-expect-error not in the map
channelStore(bayeux, "/other", () => {});
// @ts-expect-error not a state
connection.get() satisfies "up";
// @ts-expect-error it may not have arrived
todos.subscribe(({ value }) => value.title);
