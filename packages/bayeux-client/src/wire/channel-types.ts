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

/** The union of the map's entries that overlap a channel or wildcard. */
type Overlapping<Channels, Name> = keyof Channels extends infer Key
  ? Key extends keyof Channels
    ? true extends Covers<Key, Name> | Covers<Name, Key>
      ? EntryFor<Channels, Key, Name>
      : never
    : never
  : never;

/** Whether a template has a placeholder before it leaves `Start`, as `/${string}/lobby` does for `/chat`. */
type MayStartWith<Name, Start> = Name extends `${infer First}${infer Rest}`
  ? string extends First
    ? true
    : Start extends `${First}${infer More}`
      ? MayStartWith<Rest, More>
      : false
  : false;

/** The union of the wildcard entries that a template could fall under. */
type Possible<Channels, Name> = {
  [Key in keyof Channels]-?: Key extends `${infer Base}/${"*" | "**"}`
    ? MayStartWith<Name, Base> extends true
      ? Channels[Key]
      : never
    : never;
}[keyof Channels];

/**
 * The data on a channel or wildcard, which may be written as a template. A map of all strings does not look at the
 * name, which the compiler cannot do while a placeholder's type is generic.
 */
export type ChannelData<Channels, Name extends string> = string extends keyof Channels
  ? Channels[string & keyof Channels]
  : [Overlapping<Channels, Name>] extends [never]
    ? Possible<Channels, Name>
    : Overlapping<Channels, Name>;

/** `Name`, if the map knows it. */
export type KnownChannel<Channels, Name extends string> = [ChannelData<Channels, Name>] extends [never]
  ? never
  : Name;

/** JSON has no `undefined`, so the client refuses it. A service that takes nothing is sent null. */
type Sendable<Data> = Data extends undefined ? never : Data extends void ? null : Data;

/** A service's entry in the map is a function from its request to its answer. */
export type ServiceRequest<Entry> = Sendable<
  Entry extends (request: infer Request) => unknown ? Request : Entry
>;
type Answer<Entry> = Entry extends (request: never) => infer Result ? Awaited<Result> : unknown;
/** For a service's `undefined`, our server sends null, and another may send nothing. */
type OrNull<Result> = Result extends undefined ? Result | null : Result;
export type ServiceAnswer<Entry> = OrNull<Answer<Entry>>;
/** What arrives on a channel with this entry. */
export type Received<Entry> = Entry extends (request: never) => unknown ? Answer<Entry> : Entry;
