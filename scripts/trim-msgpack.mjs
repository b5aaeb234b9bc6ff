// A bundler keeps every method of a class, so our copy of @msgpack/msgpack leaves out those that we never call.

/** BlueRPC decodes one whole message at a time, and copies what it encodes itself. */
const UNUSED_METHODS = {
  Decoder: [
    "appendBuffer",
    "decodeArrayStream",
    "decodeAsync",
    "decodeMulti",
    "decodeMultiAsync",
    "decodeStream",
    "readArraySize",
  ],
  Encoder: ["encode"],
};
/** We always pass a codec of our own. The default one brings timestamps, which BlueRPC lacks. */
const DEFAULT_CODEC = " ?? ExtensionCodec.defaultCodec";

const blank = (text) => text.replace(/[^\n]/g, " ");

/** A Rollup plugin. All that stays keeps its place, so no map is needed. It throws if the library has changed. */
export const trimMsgpack = {
  name: "trim-msgpack",
  transform(original, id) {
    const [, name] = /@msgpack[\\/].*[\\/](Decoder|Encoder)\.mjs$/.exec(id) ?? [];
    if (!name) return null;
    if (!original.includes(DEFAULT_CODEC)) throw new Error(`${name} no longer has:${DEFAULT_CODEC}`);
    const { declaration } = this.parse(original).body.find((node) => node.declaration?.id?.name === name);
    let code = original.replace(DEFAULT_CODEC, blank);
    for (const method of UNUSED_METHODS[name]) {
      const node = declaration.body.body.find(({ key }) => key.name === method);
      if (!node) throw new Error(`${name} no longer has ${method}`);
      code = code.slice(0, node.start) + blank(code.slice(node.start, node.end)) + code.slice(node.end);
    }
    const needed = UNUSED_METHODS[name].find((method) =>
      new RegExp(`(this|instance)\\.${method}\\b`).test(code),
    );
    if (needed) throw new Error(`${name} now needs ${needed}`);
    return { code, map: null };
  },
};
