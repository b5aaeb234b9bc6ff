import type { IncomingMessage } from "node:http";
import {
  BACKPLANE_RULES,
  BackplaneModule,
  BayeuxModule,
  BLUERPC_RULES,
  BlueRpcModule,
  Core,
  flag,
  hook,
  HttpError,
  lenientGroup,
  LIVERESOURCE_RULES,
  LiveResourceModule,
  MBWS_RULES,
  MbwsModule,
  type MbwsSettings,
  type MemoryBroker,
  memoryStore,
  MIB,
  NODE,
  noSuchObject,
  notNegative,
  parseCallback,
  positive,
  type ProtocolModule,
  QUEUE_RULES,
  readLogin,
  readText,
  rule,
  type Service,
  table,
  whole,
  WINDOW_RULES,
} from "@tidewire/server/internal";
import { demoMethods } from "./demo-methods.js";
import type {
  BackplaneServerOptions,
  BayeuxServerOptions,
  BlueRpcServerOptions,
  LiveResourceServerOptions,
  MbwsServerOptions,
  ProtocolName,
  ProtocolOptions,
} from "./options.js";
import { Store } from "./resource-store.js";

/** One protocol of the server, set up for tests. */
interface TestModule {
  readonly module: ProtocolModule;
  /** Loses all that it knows of its clients, as a restart would. Their connections are cut right after. */
  forget(): void;
  /** Whether its replies carry CORS headers. Default: true. */
  readonly cors?: boolean;
}

const ANYONE = { id: "anyone" };

/** Lets everybody in, from any page, as often and as fast as they like. */
export function createOpenCore(maxMessageBytes: number): Core {
  const limits = {
    maxMessageBytes,
    maxConnections: Infinity,
    maxConnectionsPerUser: Infinity,
    maxMessagesPerSecond: Infinity,
    maxPendingBytes: Infinity,
    authTimeoutMs: Infinity,
    hookTimeoutMs: Infinity,
  };
  const logger = { warn: () => undefined, error: (message: string) => console.error(message) };
  const access = { authenticate: () => ANYONE, origins: () => true };
  return new Core({ ...access, store: memoryStore, logger, limits }, NODE);
}

export function createModules(core: Core, options: ProtocolOptions): Record<ProtocolName, TestModule> {
  return {
    backplane: createBackplaneModule(core, options.backplane),
    bayeux: createBayeuxModule(core, options.bayeux),
    bluerpc: createBlueRpcModule(core, options.bluerpc),
    liveresource: createLiveResourceModule(core, options.liveresource),
    mbws: createMbwsModule(core, options.mbws),
  };
}

const DEMO_BUS = { demo: { username: "demo", password: "demo" } };

function createBackplaneModule(core: Core, options?: BackplaneServerOptions): TestModule {
  const { cors, ...settings } = lenientGroup({
    ...BACKPLANE_RULES,
    buses: (value, name) => table(readLogin)(value ?? DEMO_BUS, name),
    jsonp: () => true,
    cors: flag(true),
    maxWindowBytes: positive(8 * MIB),
    maxStoredBytes: positive(32 * MIB),
  })(options, "backplane");
  const module = new BackplaneModule(core, "/backplane", settings);
  return { module, cors, forget: () => module.close() };
}

const TRANSPORTS = ["websocket", "eventsource", "long-polling", "callback-polling"];

function createBayeuxModule(core: Core, options?: BayeuxServerOptions): TestModule {
  const { authorize, services, ...settings } = lenientGroup({
    timeoutMs: notNegative(25_000),
    intervalMs: notNegative(0),
    maxIntervalMs: notNegative(60_000),
    transports: rule<readonly string[]>("a list of connection types", Array.isArray, TRANSPORTS),
    maxQueued: notNegative(100_000),
    replayEvents: notNegative(10_000),
    services: (value, name) => table(hook<Service>())(value ?? {}, name),
    authorize: (value, name) =>
      hook<Required<BayeuxServerOptions>["authorize"]>()(value ?? (() => undefined), name),
  })(options, "bayeux");
  const module = new BayeuxModule(core, "/bayeux", {
    ...settings,
    services: new Map([["/service/echo", (data) => data], ...services]),
    authorize: undefined,
    jsonp: true,
    maxBacklogBytes: 64 * MIB,
    maxSubscriptions: Infinity,
    replayBytes: 16 * MIB,
    screen: (message, request) => authorize(message, request as IncomingMessage),
    // A test may keep a connection silent for as long as it likes.
    heartbeatMs: Infinity,
    silenceTimeoutMs: Infinity,
    keptExt: () => ({}),
    // As Faye and CometD do.
    forwardedExt: (ext) => ext,
    sharesEvent: true,
    // So that a test can bring about a gap by publishing one more than `maxQueued`.
    backlogCeiling: 1,
    serviceContext: (_user, controls) => controls,
    explain: (thrown) => ({
      error: `500::${thrown instanceof Error ? thrown.message : "The service failed"}`,
    }),
  });
  return { module, forget: () => module.close() };
}

function createBlueRpcModule(core: Core, options?: BlueRpcServerOptions): TestModule {
  const settings = lenientGroup({
    ...BLUERPC_RULES,
    methods: (value, name) => BLUERPC_RULES.methods({ ...demoMethods, ...(value as object) }, name),
    authorize: () => undefined,
    unknownMethod: (value, name) =>
      value ? hook<BlueRpcServerOptions["unknownMethod"]>()(value, name) : undefined,
    compression: flag(true),
    maxCalls: positive(10_000),
    maxHeldBytes: positive(96 * MIB),
    maxMessageValues: positive(1_000_000),
    maxStreams: positive(10_000),
    streamWindowBytes: whole(MIB),
  })(options, "bluerpc");
  const module = new BlueRpcModule(core, { ...settings, isForTests: true });
  return { module, forget: () => module.close() };
}

/** Throws unless webhooks may be sent to `uri`. It judges the text alone: nothing is looked up or sent. */
export function checkCallback(uri: string | null, allowRemote: boolean): URL {
  const url = parseCallback(uri);
  // The URL parser has already turned every other spelling of an address into these.
  if (!allowRemote && !/^(localhost|127(\.\d+){3}|\[::1\])$/.test(url.hostname))
    throw new HttpError(403, "Webhooks go only to loopback, unless allowRemoteCallbacks is set");
  return url;
}

/** Objects and collections that are written by PUT and DELETE. */
function createLiveResourceModule(core: Core, options?: LiveResourceServerOptions): TestModule {
  const { advertise, heartbeatMs } = LIVERESOURCE_RULES;
  const settings = lenientGroup({
    advertise,
    heartbeatMs,
    maxHistory: whole(50_000),
    allowRemoteCallbacks: flag(false),
    maxWaitMs: whole(120_000),
    maxObjectBytes: whole(Math.min(4 * MIB, core.limits.maxMessageBytes)),
    maxStoredBytes: whole(64 * MIB),
  })(options, "liveresource");
  const store = new Store(settings);
  const module = new LiveResourceModule({
    core,
    mount: "/liveresource",
    settings: { ...settings, maxSubscriptions: Infinity, silenceTimeoutMs: Infinity },
    source: store,
    checkCallback: (url) => void checkCallback(url.href, settings.allowRemoteCallbacks),
    async write(exchange, address) {
      if (exchange.request.method === "DELETE") {
        if (!store.delete(address)) throw noSuchObject();
        return exchange.respond(204);
      }
      const text = await readText(core, exchange, settings.maxObjectBytes);
      const status = store.object(address) ? 204 : 201;
      exchange.respond(status, { etag: store.put(address, text).etag });
    },
  });
  return {
    module,
    forget() {
      store.expireCheckpoints();
      module.close();
    },
  };
}

/** Fills in defaults. Throws `invalid-argument`. */
export const checkBrokerOptions = (options?: MbwsServerOptions): MbwsSettings =>
  lenientGroup<MbwsSettings>({
    ...MBWS_RULES,
    authorize: () => undefined,
    maxDeliveries: () => Infinity,
    deadLetterAddress: () => "",
    window: lenientGroup(WINDOW_RULES),
    queue: lenientGroup(QUEUE_RULES),
    maxStoredBytes: positive(64 * MIB),
    maxConnections: positive(10_000),
  })(options, "mbws");

function createMbwsModule(core: Core, options?: MbwsServerOptions): TestModule {
  const module = new MbwsModule(core, "/mbws", checkBrokerOptions(options));
  return { module, forget: () => (module.broker as MemoryBroker).forget() };
}
