import { causedBy } from "@tidewire/transport/internal";
import type { ImportedMechanism, Subscribe } from "../following/mechanism.js";
import { pushSupport } from "../following/push-support.js";
import { readBody } from "../wire/body.js";
import { isGone, isHeartbeat } from "../wire/update.js";
import { openWatchedStream } from "./watched-stream.js";

const subscribe: Subscribe = (subscriber, url) => {
  const { attempt, reader } = subscriber;
  const part = attempt.child();
  const resumes = !!subscriber.feed && !!reader.position.eventId;
  // The reader's own id moves only once the feed has dealt with an event.
  const cursor = { id: resumes ? reader.position.eventId : "" };
  part.onEnd((reason) => {
    // The object was just deleted or the event id has expired, which the next fetch sorts out.
    const isLost = isGone(reason.status) || (resumes && reason.code === "refused" && !!reason.status);
    // Resuming would bring an event that cannot be read again.
    if (subscriber.feed && (isLost || /protocol|limit/.test(reason.code))) reader.position.eventId = "";
    attempt.end(isLost ? causedBy("unreachable", "The stream is gone", reason) : reason);
  });
  return openWatchedStream(part, reader.settings, [subscriber], {
    url,
    cursor,
    trusted: reader.settings.trusts(url),
    onEvent(data) {
      const { feed } = subscriber;
      try {
        if (!feed) return;
        // V8 is slow to add fields to a copy made by spreading.
        const { body, text } = data ? readBody(data, reader.settings.parse) : {};
        feed.push({ body, text, size: data.length, eventId: cursor.id });
      } catch (thrown) {
        feed?.reject(thrown);
      }
    },
    // The specification has no named events, so nothing says what their data means.
    onNamedEvent: (data, name) =>
      isHeartbeat(name) || (data ? void subscriber.feed?.announce() : subscriber.feed?.suspect()),
  });
};

/** One event stream for each resource, at its `value-stream` or `changes-stream` link. */
export const stream: ImportedMechanism = {
  name: "stream",
  relation: (mode) => `${mode}-stream`,
  subscribe,
  push: pushSupport,
  resumes: true,
};
