import { TidewireError } from "@tidewire/transport";
import { isRecord } from "@tidewire/transport/internal";
import type { Body } from "../wire/body.js";
import type { Entry } from "./entry.js";
import { withSources } from "./opaque.js";

/** How to read a collection whose replies are not a list of `{ id, deleted }` objects. */
export interface CollectionFormat<Item = unknown> {
  /** Finds the items in a parsed reply. Default: the reply is the list, or is one item. */
  items?(body: unknown): Item[];
  /** Default: `item.id`. */
  id?(item: Item): string | number | bigint;
  /** Default: `item.deleted`. Text such as `"0"` or `"false"` counts as false. */
  deleted?(item: Item): boolean | number | string | null | undefined;
}

/** What brought a collection's items. A lone one is usual in a push, rare among changes, and odd as a listing. */
export type ItemSource = "listing" | "changes" | "push";

/** Database drivers give flags as text. */
const FALSE_AS_TEXT = /^(0|f|false|n|no)$/i;
const USUAL_LIST_NAME =
  /^(items|data|results?|changes|records|entries|rows|values?|list|objects|_embedded)$/i;
const MAX_WRAPPER_DEPTH = 3;

const isSet = (flag: unknown): boolean => !!flag && !(typeof flag === "string" && FALSE_AS_TEXT.test(flag));

/** Whether a member of something that came alone looks like the list, and not like a part of an item. */
function holdsItems(name: string, value: unknown, source: ItemSource, depth = 1): boolean {
  const isUsual = USUAL_LIST_NAME.test(name);
  if (Array.isArray(value)) {
    if (!value.every(isRecord)) return false;
    return isUsual || source === "listing" || (source === "changes" && value.some((item) => "id" in item));
  }
  return (
    isRecord(value) &&
    depth < MAX_WRAPPER_DEPTH &&
    (isUsual || source === "listing") &&
    Object.entries(value).some(([inner, member]) => holdsItems(inner, member, source, depth + 1))
  );
}

/** An item can have lists of its own, so a member that a held item has too proves nothing. */
function refuseWrapper(
  body: Record<string, unknown>,
  source: ItemSource,
  held: ReadonlyMap<string, unknown>,
): void {
  const [first] = held.values();
  const sample = held.get(String(body.id)) ?? first;
  for (const [name, value] of Object.entries(body)) {
    if (holdsItems(name, value, source) && !(isRecord(sample) && name in sample))
      throw new TidewireError(
        "protocol",
        `The server sent a wrapper around a list ("${name}"), not an item; see the \`format\` option`,
      );
  }
}

/** Reads a collection's items all at once, so that one bad item cannot leave them half applied. */
export function readItems(
  { body, text }: Body,
  format: CollectionFormat,
  source: ItemSource,
  held: ReadonlyMap<string, unknown>,
): Entry[] {
  if (body === undefined || body === null) return [];
  if (!format.items && isRecord(body)) refuseWrapper(body, source, held);
  const found: unknown = format.items ? format.items(body) : [body].flat();
  // Go writes an empty list as null.
  const items = found === null ? [] : found;
  if (!Array.isArray(items)) throw new TidewireError("protocol", "`format.items` found no list in a reply");
  const entries = items.map((item: unknown): Entry => {
    const fields = isRecord(item) ? item : {};
    const id = format.id ? format.id(item) : fields.id;
    // JSON.parse has rounded a larger number, perhaps to the id of another item.
    if (typeof id === "string" ? !id : typeof id !== "bigint" && !Number.isSafeInteger(id)) {
      throw new TidewireError(
        "protocol",
        "An item has no string or safe integer id; see the `format` and `parse` options",
      );
    }
    return [String(id), isSet(format.deleted ? format.deleted(item) : fields.deleted) ? undefined : item];
  });
  return text === undefined ? entries : withSources(entries, text, format.id ? undefined : "id");
}
