import { useConnectionState } from "tidewire/vue";
import { useChannel } from "tidewire/vue/bayeux";
import { useLiveResource } from "tidewire/vue/liveresource";
import * as Vue from "vue";
import { renderToString } from "vue/server-renderer";
import { inputsOf, log, rendered } from "./bindings-page.js";

export * from "./bindings-page.js";
export { useChannel, useLiveResource, Vue };
export const { version } = Vue;

const { h } = Vue;

const Probe = {
  props: ["spec"],
  setup(props) {
    const inputs = () => inputsOf(props.spec);
    const connection = useConnectionState(() => inputs().client);
    const channel = Vue.computed(() => inputs().channel);
    const { error } = useChannel(
      () => inputs().client,
      channel,
      (data) => inputs().handler(data),
      inputs().listeners,
    );
    const resource = Vue.reactive(
      useLiveResource(
        () => inputs().url,
        () => inputs().options,
      ),
    );
    Vue.onUpdated(() => log.commits.push(props.spec.id));
    return () => h("p", { id: props.spec.id }, rendered(props.spec, connection.value, error.value, resource));
  },
};

const hideable = (spec) =>
  "hidden" in spec
    ? h(Vue.KeepAlive, { key: spec.id }, () => (spec.hidden ? null : h(Probe, { spec })))
    : h(Probe, { key: spec.id, spec });

const shown = Vue.shallowRef();
export function show(specs) {
  const isFirst = !shown.value;
  shown.value = specs;
  if (isFirst) Vue.createApp(() => shown.value.map(hideable)).mount("#app");
  return Vue.nextTick();
}

/** `action` comes after the new props are in place, and before the watchers that follow the render. */
export function showThen(specs, action) {
  shown.value = specs;
  Vue.queuePostFlushCb(Object.assign(() => action(), { id: -1 }));
}

export function renderOnServer(specs) {
  const app = Vue.createSSRApp(() => specs.map(hideable));
  // As a store does that a router guard is the first to use.
  app.runWithContext(() => Vue.effectScope().run(() => useLiveResource(specs[0].url)));
  return renderToString(app);
}
export const hydrate = (specs) => void Vue.createSSRApp(() => specs.map(hideable)).mount("#served");
