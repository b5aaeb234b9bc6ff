/** C0 and C1 controls, line separators, and the marks that reorder what a terminal shows. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

/** Leaves nothing that a terminal would act on. Inside a JSON string, the escapes mean what they replace. */
export const escapeControls = (text: string): string =>
  text.replace(UNSAFE, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`);
