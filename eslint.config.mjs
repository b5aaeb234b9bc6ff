import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";
import { oldestBrowsersRule } from "./scripts/oldest-browsers.mjs";
import { noCirclesRule, layersRule } from "./scripts/layers.mjs";

const CLIENTS = ["backplane", "bayeux", "bluerpc", "liveresource", "mbws"].map((name) => `${name}-client`);
const NODE_ONLY = {
  regex: "^(node:|ws$|tough-cookie$)",
  message: "Node code belongs in transport/src/platform/node.",
};
const OTHER_FOLDER = { regex: "^(\\.\\./)+[^/]+/src/", message: "Import another package by its name." };
const PUBLIC_ONLY = {
  regex: "^@tidewire/((?!store/).*/internal$|server|test-server)",
  message: "The stores, the bindings and the command use only the clients' public API.",
};

const WIRE_CODE_ONLY = {
  regex: "^@tidewire/([a-z]+-client(?!/internal$)|test-server)",
  message: "A server takes only wire code, from a client's ./internal subpath.",
};
const SERVER_ON_NODE = ["packages/server/src/{adapters/node,store/redis}/**"];
const NODE_IN_SERVER = {
  regex: "^(?!\\.|@tidewire/)",
  message: "Only the Node adapter and the Redis store may import from Node, or a package that needs it.",
};
const NODE_FOLDERS = { regex: "/(node|redis)/", message: NODE_IN_SERVER.message };

const forbidImports = (files, ...patterns) => ({
  files,
  rules: { "no-restricted-imports": ["error", { patterns: [OTHER_FOLDER, ...patterns] }] },
});

export default defineConfig(
  { ignores: ["**/dist/", ".cache/", "release/"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser, Tidewire: "readonly" } },
    rules: {
      eqeqeq: "error",
      "@typescript-eslint/no-unused-vars": [
        "error",
        { argsIgnorePattern: "^_", varsIgnorePattern: "^_", ignoreRestSiblings: true },
      ],
    },
  },
  {
    files: ["packages/*/src/**/*.ts"],
    plugins: {
      tidewire: {
        rules: { "no-circles": noCirclesRule, "oldest-browsers": oldestBrowsersRule, layers: layersRule },
      },
    },
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "tidewire/no-circles": "error",
      "tidewire/layers": "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-floating-promises": "error",
      "@typescript-eslint/no-non-null-assertion": "error",
      "@typescript-eslint/no-unsafe-assignment": "error",
      "@typescript-eslint/no-unsafe-member-access": "error",
    },
  },

  // Imports run one way: test server → server → client internals → transport.
  forbidImports(["packages/transport/src/**/*.ts"], NODE_ONLY, {
    regex: "^@tidewire/|/node/",
    message: "The transport knows no protocol and reaches Node through #platform.",
  }),
  forbidImports(["packages/transport/src/platform/node/*.ts"], {
    regex: "^@tidewire/",
    message: "The transport knows no protocol.",
  }),
  forbidImports(
    CLIENTS.map((folder) => `packages/${folder}/src/**/*.ts`),
    { ...NODE_ONLY, allowTypeImports: true },
    { regex: "^@tidewire/(?!transport)", message: "A client imports only the transport." },
  ),
  forbidImports(["packages/{server,test-server}/src/**/*.ts"], WIRE_CODE_ONLY),
  // The rest of the server runs on any runtime. Its two entries for Node may name the Node adapter.
  {
    ...forbidImports(["packages/server/src/**/*.ts"], WIRE_CODE_ONLY, NODE_IN_SERVER, NODE_FOLDERS),
    ignores: [...SERVER_ON_NODE, "packages/server/src/{index,internal,redis}.ts"],
  },
  forbidImports(["packages/server/src/{index,internal,redis}.ts"], WIRE_CODE_ONLY, NODE_IN_SERVER),
  {
    files: ["packages/server/src/**/*.ts"],
    ignores: SERVER_ON_NODE,
    rules: {
      "no-restricted-globals": ["error", "Buffer", "process", "global", "setImmediate", "require"],
      "no-restricted-syntax": [
        "error",
        { selector: "ImportExpression, TSImportType", message: NODE_IN_SERVER.message },
      ],
    },
  },
  forbidImports(["packages/{react,vue,cli}/src/**/*.ts"], PUBLIC_ONLY),
  forbidImports(["packages/store/src/**/*.ts"], PUBLIC_ONLY, {
    regex: "^(?!\\.|@tidewire/)|^@tidewire/(react|vue)",
    message: "The stores know no framework.",
  }),
  {
    files: ["packages/{transport,*-client,store,react,vue}/src/**/*.ts"],
    ignores: ["packages/transport/src/platform/node/**"],
    rules: {
      "tidewire/oldest-browsers": "error",
      "no-restricted-globals": [
        "error",
        ...["Buffer", "process", "global", "setImmediate", "window"],
        { name: "queueMicrotask", message: "Jest's fake timers hold it back; use soon()." },
        { name: "structuredClone", message: "React Native and jsdom have none." },
      ],
      "no-restricted-syntax": [
        "error",
        {
          selector:
            "AssignmentExpression > MemberExpression.left[object.type!='ThisExpression'][property.name=/^(href|protocol|host|hostname|port|pathname|search|hash)$/]",
          message: "React Native's URL has no setters; use withPath() or withParameter().",
        },
        {
          selector: "MemberExpression[property.name='searchParams']",
          message: "In React Native, reading it rewrites the URL's query.",
        },
        {
          selector: "MemberExpression[property.name='throwIfAborted']",
          message: "React Native's AbortSignal lacks it; use throwIfAborted().",
        },
        {
          selector:
            "BinaryExpression[operator='instanceof'][right.name=/^(Uint8Array|ArrayBuffer|Blob|Date|Error|Promise|URL)$/]",
          message: "It may come from another realm; see realms.ts.",
        },
      ],
    },
  },
  // It runs on a server.
  {
    files: ["packages/liveresource-client/src/webhook-receiver.ts"],
    rules: { "tidewire/oldest-browsers": "off" },
  },
);
