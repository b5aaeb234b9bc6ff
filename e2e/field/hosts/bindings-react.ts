import * as React from "react";
import { flushSync } from "react-dom";
import { createRoot, hydrateRoot } from "react-dom/client";
import { renderToString } from "react-dom/server";
import { useConnectionState } from "tidewire/react";
import { useChannel } from "tidewire/react/bayeux";
import { useLiveResource } from "tidewire/react/liveresource";
import { inputsOf, log, rendered } from "./bindings-page.js";

export * from "./bindings-page.js";
export const { version } = React;

const h = React.createElement;

function Probe({ spec }) {
  const { client, channel, handler, listeners, url, options } = inputsOf(spec);
  const { error } = useChannel(client, channel, handler, listeners);
  const text = rendered(spec, useConnectionState(client), error, useLiveResource(url, options));
  React.useEffect(() => void log.commits.push(spec.id));
  return h("p", { id: spec.id }, text);
}

const hideable = (spec) =>
  "hidden" in spec
    ? h(React.Activity, { key: spec.id, mode: spec.hidden ? "hidden" : "visible" }, h(Probe, { spec }))
    : h(Probe, { key: spec.id, spec });
const tree = (specs) => h(React.StrictMode, null, specs.map(hideable));

let root;
export function show(specs) {
  root ??= createRoot(document.querySelector("#app"));
  flushSync(() => root.render(tree(specs)));
}

/** React runs the effects of such a render later than its commit, and `action` comes between the two. */
export function showThen(specs, action) {
  const AtCommit = () => void React.useLayoutEffect(action, []);
  root.render(h(React.StrictMode, null, [...specs.map(hideable), h(AtCommit, { key: "commit" })]));
}

export const renderOnServer = (specs) => renderToString(tree(specs));
export const hydrate = (specs) => void hydrateRoot(document.querySelector("#served"), tree(specs));
