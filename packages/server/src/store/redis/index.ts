import { checkArgument } from "@tidewire/transport/internal";
import { group } from "../../base/options.js";
import type { Reporter } from "../../base/reporter.js";
import type { Storage, Store } from "../store.js";
import { RedisBroker } from "./broker.js";
import { RedisConnection } from "./connection.js";
import { redisIdSets } from "./id-sets.js";
import { RedisLog } from "./log.js";
import { REDIS_RULES, type RedisSettings, type RedisStoreOptions } from "./options.js";

function open(settings: RedisSettings, reporter: Reporter): Storage {
  const connection = new RedisConnection(settings, reporter);
  return {
    log: (name, reader, retention) => new RedisLog(connection, name, reader, retention),
    broker: (name, brokerSettings) => new RedisBroker(connection, name, brokerSettings),
    idSets: (name, maxIds) => redisIdSets(connection, name, maxIds),
    get isReady() {
      return connection.isReady;
    },
    close: () => connection.close(),
  };
}

/**
 * Keeps a server's messages in Redis 7 or later, where they outlive a node and reach all others. It needs the `redis`
 * package. It connects once it is passed to `createRealtime`, and keeps trying for as long as Redis is away.
 */
export function redisStore(options: RedisStoreOptions): Store {
  const settings = group(REDIS_RULES)(options, "redisStore");
  checkArgument(
    settings.cluster || settings.url.length === 1,
    "redisStore.url takes a list only with cluster: true",
  );
  const isSecure = settings.url.every(({ protocol }) => protocol === "rediss:");
  checkArgument(isSecure || Object.keys(settings.tls).length === 0, "redisStore.tls needs a rediss:// url");
  return { kind: "redis", open: (reporter) => open(settings, reporter) };
}
