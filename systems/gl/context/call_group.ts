import { asOwnReads } from "../../../resources/work/own_reads.ts";
import type { Context } from "./context.ts";
import { convertArguments, convertWithOffsets, parseArguments, screenArguments } from "../base/conversion.ts";

/**
 * Calls that belong together. Each method is a call, and throws a `RenderError` for what OpenGL refuses.
 *
 * @internal
 */
export class CallGroup {
  protected readonly context: Context;

  constructor(context: Context) {
    this.context = context;
  }
}

/** What the types of a call cannot say at run time. */
export interface Signature {
  /** Its arguments, as `parseArguments` reads them. */
  readonly takes: string;
  /** It leaves something for the next commit. */
  readonly works?: boolean;
  /** It queues work for each layer of an array or a 3D texture. */
  readonly layered?: boolean;
  /** Makes its result after an error. */
  readonly failed?: () => unknown;
}

/** A signature for each call of a group. */
export type Signatures<Group> = { readonly [call in keyof Group]: Signature };

/** The result of most queries after an error. */
export function nothing(): null {
  return null;
}

/** The calls of a group as programs see them: their arguments are converted, and their errors go to `getError`. */
export function expose<Group extends CallGroup>(
  context: Context,
  group: Group,
  signatures: Signatures<Group>,
): PropertyDescriptorMap {
  const { webgl, es3 } = context.profile;
  const prepare = !webgl ? screenArguments : es3 ? convertWithOffsets : convertArguments;
  return Object.fromEntries(
    Object.entries<Signature>(signatures).map(([call, { takes, works, layered, failed }]) => {
      const types = parseArguments(takes);
      const method = group[call as keyof Group] as (...values: unknown[]) => unknown;
      const value = (...values: unknown[]): unknown => {
        let result: unknown;
        try {
          result = asOwnReads(() => method.apply(group, prepare(call, types, values)));
        } catch (error) {
          context.record(error);
          result = failed?.();
        }
        if (works) context.countWork();
        if (layered) context.relieveQueue();
        return result;
      };
      return [call, { value, enumerable: webgl, writable: true, configurable: true }];
    }),
  );
}
