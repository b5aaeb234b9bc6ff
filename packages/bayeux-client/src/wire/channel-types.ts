/** Whether subscribing to `Pattern` brings messages from `Name`. */
type Covers<Pattern, Name> = Pattern extends `${infer Base}/**`
  ? Name extends `${Base}/${string}`
    ? true
    : false
  : Pattern extends `${infer Base}/*`
    ? Name extends `${Base}/${string}/${string}`
      ? false
      : Name extends `${Base}/${string}`
        ? true
        : false
    : Name extends Pattern | `${Pattern & string}?${string}`
      ? true
      : false;

/** Whether `Pattern` brings every message that `Name` does. */
type Includes<Pattern, Name> = [Pattern, Name] extends [`${string}/*`, `${string}/**`]
  ? false
  : Covers<Pattern, Name>;

/** Marks a map in which only the most specific entry applies to a message, as with schemas. */
export interface MostSpecific {
  readonly "~mostSpecific": never;
}

/** Whether one of `Others` lies between `Key` and `Name`. */
type Overrules<Others, Key, Name> = Others extends unknown
  ? Includes<Key, Others> extends true
    ? Includes<Others, Name>
    : false
  : never;

type EntryFor<Channels, Key extends keyof Channels, Name> = Channels extends MostSpecific
  ? true extends Overrules<Exclude<keyof Channels, Key>, Key, Name>
    ? never
    : Channels[Key]
  : Channels[Key];

/** The data on a channel or wildcard: the union of the map's entries that overlap it. */
export type ChannelData<Channels, Name extends string> = keyof Channels extends infer Key
  ? Key extends keyof Channels
    ? true extends Covers<Key, Name> | Covers<Name, Key>
      ? EntryFor<Channels, Key, Name>
      : never
    : never
  : never;

/** `Name`, if the map knows it. */
export type KnownChannel<Channels, Name extends string> = [ChannelData<Channels, Name>] extends [never]
  ? never
  : Name;

/** A service's entry in the map is a function from its request to its answer. */
export type ServiceRequest<Entry> = Entry extends (request: infer Request) => unknown ? Request : Entry;
export type ServiceAnswer<Entry> = Entry extends (request: never) => infer Answer ? Awaited<Answer> : unknown;
/** What arrives on a channel with this entry. */
export type Received<Entry> = Entry extends (request: never) => unknown ? ServiceAnswer<Entry> : Entry;
