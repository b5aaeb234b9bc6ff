import type { Log } from "../output/log.js";

function sizeOf(bytes: number): string {
  const step = Math.min(3, Math.floor(Math.log2(bytes || 1) / 10));
  return step === 0 ? `${bytes} B` : `${(bytes / 1024 ** step).toFixed(1)} ${"KMG"[step - 1]}iB`;
}

/** One line for a call's upload and download, which can run together. */
export class Progress {
  readonly #log: Log;
  #sent = "";
  #saved = "";

  constructor(log: Log) {
    this.#log = log;
  }

  sent(bytes: number, total: number | undefined): void {
    const share = total ? ` of ${sizeOf(total)} (${Math.floor((bytes / total) * 100)}%)` : "";
    this.#sent = `sent ${sizeOf(bytes)}${share}`;
    this.#show();
  }

  saved(bytes: number): void {
    this.#saved = `saved ${sizeOf(bytes)}`;
    this.#show();
  }

  #show(): void {
    this.#log.progress([this.#sent, this.#saved].filter(Boolean).join(", "));
  }
}
