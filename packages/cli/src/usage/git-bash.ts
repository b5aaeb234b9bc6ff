// Git Bash, like the rest of MSYS2, turns what looks like a Unix path into a Windows one before Node sees it:
// /chat/room arrives as C:/Program Files/Git/chat/room, and /a/b as A:/b.
import { UsageError } from "../base/failure.js";

/** A path, or a list of them, as the whole argument or after its first `=`. */
const REWRITTEN = /^([^="']*=)?[A-Za-z]:(\/|\\.*;)/;

const rewritesPaths = (env: NodeJS.ProcessEnv): boolean =>
  !!env.MSYSTEM && env.MSYS_NO_PATHCONV === undefined && env.MSYS2_ARG_CONV_EXCL !== "*";

/** Takes the shell's own folder off again. Only for a channel is that no guess, since it must start with a slash. */
export function restoreChannel(word: string, env: NodeJS.ProcessEnv): string {
  if (!rewritesPaths(env) || !env.EXEPATH) return word;
  const root = env.EXEPATH.replaceAll("\\", "/").replace(/(\/usr)?(\/bin)?\/?$/i, "");
  const rest = word.slice(root.length);
  const isUnderRoot = word.slice(0, root.length).toLowerCase() === root.toLowerCase() && rest.startsWith("/");
  // Both /bin and /usr/bin arrive as the latter.
  return isUnderRoot && !/^\/usr\/bin(\/|$)/.test(rest) ? rest : word;
}

/** Throws a {@link UsageError} that does not quote the word, which may hold a token. */
export function checkNotRewritten(name: string, word: string, env: NodeJS.ProcessEnv): void {
  if (rewritesPaths(env) && REWRITTEN.test(word))
    throw new UsageError(
      `${name} arrived as a Windows path, which Git Bash makes of text that starts with a slash. ` +
        "Put MSYS_NO_PATHCONV=1 before the command, or in MSYS2, MSYS2_ARG_CONV_EXCL='*'",
    );
}
