/**
 * Gives `library` these methods, and keeps them while it is the global `Backplane`. Janrain's script assigns its
 * own to whatever has that name, without the state that they need. A read-only property would make it throw
 * where a bundler has put it in strict mode.
 */
export function lockMethods<Library extends object, Methods extends object>(
  library: Library,
  methods: Methods,
): Library & Methods {
  for (const [name, method] of Object.entries(methods)) {
    let current: unknown = method;
    Object.defineProperty(library, name, {
      configurable: true,
      enumerable: true,
      get: () => current,
      set(replacement: unknown) {
        if ((globalThis as { Backplane?: unknown }).Backplane !== library) current = replacement;
      },
    });
  }
  return library as Library & Methods;
}
