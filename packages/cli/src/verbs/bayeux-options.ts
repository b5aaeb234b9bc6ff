import type { BayeuxOptions } from "@tidewire/bayeux-client";
import type { Run } from "../run/verb.js";

const SALESFORCE_PATH = /\/cometd\/\d+\.\d+\/?$/;

/** Salesforce only polls. An upgrade that it answered with 401 would end the run, so none is tried there. */
export function bayeuxOptions({ url, options }: Run): BayeuxOptions {
  const isSalesforce = url.protocol.startsWith("http") && SALESFORCE_PATH.test(url.pathname);
  return isSalesforce ? { ...options, transports: ["long-polling"], maxBatchBytes: 32_768 } : options;
}
