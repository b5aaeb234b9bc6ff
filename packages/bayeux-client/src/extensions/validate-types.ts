import type { MostSpecific } from "../wire/channel-types.js";

/** One thing that a schema found wrong. */
export interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

export type SchemaResult =
  { readonly value: unknown; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

/** As much of the Standard Schema interface, version 1, as we use. */
export interface Schema<Input = unknown, Output = unknown> {
  readonly "~standard": {
    readonly version: 1;
    readonly validate: (value: unknown) => SchemaResult | PromiseLike<SchemaResult>;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}

/** What goes to a service, and what comes back. */
export interface ServiceSchemas {
  readonly request?: Schema;
  readonly answer?: Schema;
}

/** By channel or wildcard. */
export type Schemas = { readonly [channel: string]: Schema | ServiceSchemas };

type InputOf<Each> = Each extends Schema<infer Input, unknown> ? Input : unknown;
type OutputOf<Each> = Each extends Schema<unknown, infer Output> ? Output : unknown;
type Part<Entry, Name extends string> = Name extends keyof Entry ? Entry[Name] : undefined;

/** A function is how a channel map says that one type is sent and another received. */
type Exchange<Sent, Received> = (request: Sent) => Received;
type Broadcast<Input, Output> = [Input, Output] extends [Output, Input] ? Output : Exchange<Input, Output>;

/**
 * The channel map for the schemas given to `validate`, as in `new BayeuxClient<ChannelsOf<typeof schemas>>(…)`.
 * `publish` and `call` take a schema's input, and handlers get its output.
 */
export type ChannelsOf<Given extends Schemas> = MostSpecific & {
  -readonly [Name in keyof Given]: Given[Name] extends Schema
    ? Name extends `/service/${string}`
      ? Exchange<InputOf<Given[Name]>, unknown>
      : Broadcast<InputOf<Given[Name]>, OutputOf<Given[Name]>>
    : Exchange<InputOf<Part<Given[Name], "request">>, OutputOf<Part<Given[Name], "answer">>>;
};
