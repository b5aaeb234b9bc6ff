import { dialText, IS_NODE } from "#platform";
import { isChosen, TidewireError, tooLarge } from "../base/errors.js";
import type { BasicAttempt } from "../lifecycle/basic-attempt.js";
import { redactUrl } from "../text/url.js";

/**
 * Opens a WebSocket for text, without the headers, flow control and wire log of `openSocket`. It ends with `attempt`,
 * and its failure ends `attempt`, as does whatever `onMessage` throws. Resolves with the way to send.
 * `onProgress` is told of a part of a message, which only Node shows.
 */
export function openTextSocket(
  attempt: BasicAttempt,
  onMessage: (text: string) => void,
  onProgress: () => void,
): Promise<(text: string) => void> {
  const { endpoint, url, end } = attempt;
  const where = `The WebSocket to ${redactUrl(url)}`;
  return new Promise((resolve, reject) => {
    let what = "did not open";
    attempt.onEnd(reject);
    try {
      const raw = dialText({
        endpoint,
        url,
        onProgress,
        onError: end,
        onOpen() {
          what = "closed";
          resolve((text) => raw.send(text, false));
        },
        onMessage(data) {
          try {
            // `ws` has counted the bytes. A browser has the text in memory already, so its length will do.
            if (data.length > endpoint.maxMessageBytes) throw tooLarge(endpoint.maxMessageBytes);
            if (!attempt.endedBy) onMessage(String(data));
          } catch (thrown) {
            end(thrown);
          }
        },
        onClose: (status) =>
          end(new TidewireError("unreachable", `${where} ${what} (${status})`, { status })),
      });
      attempt.onEnd((reason) => {
        if (reason.code !== "closed") return raw.abandon(IS_NODE && isChosen(reason));
        const closed = raw.close(1000);
        if (IS_NODE) endpoint.socketClosed = closed ?? undefined;
      });
    } catch (thrown) {
      // The browser's own error, for mixed content for example, quotes the whole address.
      end(
        thrown instanceof TidewireError
          ? thrown
          : new TidewireError("invalid-argument", `${where} is not allowed`),
      );
    }
  });
}
