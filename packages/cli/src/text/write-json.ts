import { escapeControls } from "./escape.js";
import { type Paint, plain } from "./paint.js";

/** How a value looks on a terminal: spaced, and broken over lines where it is wider than `columns`. */
export interface Layout {
  columns: number;
  paint: Paint;
}

const quote = (text: string): string => escapeControls(JSON.stringify(text));

/** JSON with every digit of a `bigint`, and with no character that a terminal would act on. */
export function writeJson(value: unknown, layout?: Layout): string {
  if (layout) return spread(value, layout, "", 0);
  try {
    return escapeControls(JSON.stringify(value) ?? "null");
  } catch {
    // It holds a bigint, which is rare enough to leave to the slower way.
    return inline(value, plain, "");
  }
}

function membersOf(value: object): [key: string | undefined, member: unknown][] {
  return Array.isArray(value)
    ? value.map((item: unknown) => [undefined, item])
    : Object.entries(value).filter(([, member]) => member !== undefined);
}

function inline(value: unknown, paint: Paint, space: string): string {
  if (typeof value === "string") return paint("green", quote(value));
  if (typeof value === "bigint") return paint("yellow", `${value}`);
  if (typeof value !== "object" || !value)
    return paint(typeof value === "number" ? "yellow" : "magenta", JSON.stringify(value ?? null));
  const members = membersOf(value)
    .map(([key, member]) => label(key, paint, space) + inline(member, paint, space))
    .join(`,${space}`);
  return Array.isArray(value) ? `[${members}]` : `{${members}}`;
}

const label = (key: string | undefined, paint: Paint, space: string): string =>
  key === undefined ? "" : `${paint("cyan", quote(key))}:${space}`;

function spread(value: unknown, layout: Layout, indent: string, used: number): string {
  const { columns, paint } = layout;
  // Past half the width, more indentation would only make it harder to read.
  const staysWhole = typeof value !== "object" || !value || indent.length > columns / 2;
  if (staysWhole || used + inline(value, plain, " ").length < columns) return inline(value, paint, " ");
  const inner = `${indent}  `;
  const members = membersOf(value).map(
    ([key, member]) =>
      `\n${inner}${label(key, paint, " ")}` +
      spread(member, layout, inner, inner.length + label(key, plain, " ").length),
  );
  const body = `${members.join(",")}\n${indent}`;
  return Array.isArray(value) ? `[${body}]` : `{${body}}`;
}
