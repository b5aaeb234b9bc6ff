import { checkArgument, isThenable } from "@tidewire/transport/internal";
import { PublicError } from "./public-error.js";

type Step = PropertyKey | { readonly key: PropertyKey };

interface Issue {
  readonly message: string;
  readonly path?: readonly Step[] | undefined;
}

type Outcome<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

/** The part of a Standard Schema that we use. */
interface Schema<Input, Output> {
  readonly "~standard": {
    readonly validate: (value: unknown) => Outcome<Output> | Promise<Outcome<Output>>;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}

/** What methods and services both get. An alias, since an app's declarations could not name an interface. */
type AnyContext = { readonly user: { readonly id: string | number } };

/** A large parameter can have an issue for each of its values, and an issue can quote one. */
const MAX_ISSUES = 20;
const MAX_TEXT_LENGTH = 200;

const shorten = (text: string): string => text.slice(0, MAX_TEXT_LENGTH).replace(/\p{Cs}/gu, "\ufffd");

const keyOf = (step: Step): PropertyKey => (typeof step === "object" ? step.key : step);

function refusalFor(found: readonly Issue[]): PublicError {
  const issues = found.slice(0, MAX_ISSUES).map(({ message, path = [] }) => ({
    message: shorten(message),
    path: Array.from(path, (step) => {
      const key = keyOf(step);
      return typeof key === "number" ? key : shorten(String(key));
    }),
  }));
  const [{ path = [], message = "it does not fit the schema" } = {}] = issues;
  const place = path.length > 0 ? ` at ${path.join(".")}` : "";
  return new PublicError(`Invalid parameter${place}: ${message}`, { code: "invalid-argument", issues });
}

/**
 * The wire has no `undefined`, so a parameter that was left out arrives as null, as does one in a list of parameters.
 * This puts it back where the schema has refused the null. With no such place it returns `param` itself.
 */
function withOmissions(param: unknown, issues: readonly Issue[]): unknown {
  if (!Array.isArray(param)) return param ?? undefined;
  const refused = new Set(issues.flatMap(({ path }) => (path?.length === 1 ? Array.from(path, keyOf) : [])));
  const isOmitted = (item: unknown, index: number): boolean => item === null && refused.has(index);
  return param.some(isOmitted)
    ? param.map((item: unknown, index) => (isOmitted(item, index) ? undefined : item))
    : param;
}

/** The issues of the second try, in the first one's words where it had the same place, as they are of what was sent. */
function remainingIssues(first: readonly Issue[], second: readonly Issue[]): readonly Issue[] {
  const placeOf = ({ path = [] }: Issue): string => Array.from(path, (step) => String(keyOf(step))).join();
  const places = new Set(second.map(placeOf));
  const remaining = first.filter((issue) => places.has(placeOf(issue)));
  return remaining.length > 0 ? remaining : second;
}

/**
 * A method or service whose parameter is checked by a Standard Schema, such as Zod's or Valibot's. The handler gets
 * the schema's output. A parameter that does not fit fails the call with a {@link PublicError} that says where.
 * A null that the schema refuses is tried as `undefined`, so an optional parameter can be left out.
 */
export function withSchema<Input, Output, Context = AnyContext, Result = unknown>(
  schema: Schema<Input, Output>,
  handler: (param: Output, context: Context) => Result,
): (param: Input, context: Context) => Result | Promise<Awaited<Result>> {
  checkArgument(
    typeof schema?.["~standard"]?.validate === "function",
    "withSchema takes a Standard Schema first, such as one of Zod 3.24 or Valibot 1",
  );
  checkArgument(typeof handler === "function", "withSchema takes the handler second");
  type Answer = Result | Promise<Awaited<Result>>;
  const check = (value: unknown, next: (outcome: Outcome<Output>) => Answer): Answer => {
    const outcome = schema["~standard"].validate(value);
    return isThenable(outcome) ? (Promise.resolve(outcome).then(next) as Answer) : next(outcome);
  };
  return (param, context) =>
    check(param, (first) => {
      if (!first.issues) return handler(first.value, context);
      const meant = withOmissions(param, first.issues);
      if (Object.is(meant, param)) throw refusalFor(first.issues);
      return check(meant, (second) => {
        if (second.issues) throw refusalFor(remainingIssues(first.issues, second.issues));
        return handler(second.value, context);
      });
    });
}
