// What differs between the JavaScript runtimes that have WebGPU.

/** A promise, and the means to settle it. */
export interface Deferred<Value> {
  readonly promise: Promise<Value>;
  readonly resolve: (value: Value) => void;
  readonly reject: (error: unknown) => void;
}

/** `Promise.withResolvers`, which came after WebGPU. */
export function deferred<Value>(): Deferred<Value> {
  let resolve!: (value: Value) => void;
  let reject!: (error: unknown) => void;
  const promise = new Promise<Value>((onValue, onError) => {
    resolve = onValue;
    reject = onError;
  });
  return { promise, resolve, reject };
}

/** `Symbol.dispose`, or where that is missing, what compilers look for when they lower `using`. */
export const DISPOSE: typeof Symbol.dispose = Symbol.dispose ?? Symbol.for("Symbol.dispose");

/** The same for `await using`. */
export const ASYNC_DISPOSE: typeof Symbol.asyncDispose = Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");

const unsettled = new Set<Promise<unknown>>();

/** Notes something that the runtime has under way, and that nobody may be waiting for. */
export function underway<Value>(promise: Promise<Value>): Promise<Value> {
  const forget = (): void => void unsettled.delete(promise);
  unsettled.add(promise);
  promise.then(forget, forget);
  return promise;
}

/** Deno hardly looks at its own sleeps unless the event loop rests, so a busy loop would pile up its maps. */
const MAX_UNDERWAY = 1024;

/** Calls back from the event loop, after a rest if the runtime needs one to catch up. */
export function afterTurn(callback: () => void): void {
  if (unsettled.size > MAX_UNDERWAY && denoVersion()) setTimeout(callback);
  else inNextTask(callback);
}

/** Resolves when all that is under way now has ended, and the callbacks of {@linkcode inNextTask} have run. */
export async function allEnded(): Promise<void> {
  await Promise.allSettled([...unsettled]);
  await new Promise<void>(inNextTask);
}

/** The version of Deno that this runs on, if it does. */
export function denoVersion(): string | undefined {
  return (globalThis as { Deno?: { version?: { deno?: string } } }).Deno?.version?.deno;
}

/** Calls back from the event loop, without the delay of a timer. */
export function inNextTask(callback: () => void): void {
  const { setImmediate } = globalThis as { setImmediate?: (callback: () => void) => unknown };
  if (setImmediate) return void setImmediate(callback);
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = (): void => {
    port1.close();
    callback();
  };
  port2.postMessage(0);
}

/** `setTimeout`, for a timer that keeps no process alive. */
export function setIdleTimeout(callback: () => void, ms: number): ReturnType<typeof setTimeout> {
  const timer = setTimeout(callback, ms);
  // Deno gave numbers before it gave what Node does.
  if (typeof timer === "number") (globalThis as { Deno?: { unrefTimer?(id: number): void } }).Deno?.unrefTimer?.(timer);
  else (timer as { unref?(): void }).unref?.();
  return timer;
}
