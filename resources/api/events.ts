import type { Renderbuffer } from "./entity.ts";
import { refuseValue, type RenderError } from "./errors.ts";

/** Tells of a failure that no call could throw, because the device reported it later. */
export class RenderErrorEvent extends Event {
  /** What went wrong. */
  readonly error: RenderError;
  /** The renderbuffers that are clean again because of it, and need redrawing. */
  readonly lost: readonly Renderbuffer[];
  /** The renderbuffers that the dropped work was to write, whether or not they are `lost`. */
  readonly dropped: readonly Renderbuffer[];

  /** Makes an event of the given type. */
  constructor(
    type: string,
    error: RenderError,
    lost: readonly Renderbuffer[] = [],
    dropped: readonly Renderbuffer[] = [],
  ) {
    super(type);
    this.error = error;
    this.lost = lost;
    this.dropped = dropped;
  }
}

/** Tells of pixels that are most likely not what the program meant, although nothing has failed. */
export class RenderWarningEvent extends Event {
  /** What happened, and what to do. */
  readonly message: string;
  /** The renderbuffer that gave those pixels. */
  readonly renderbuffer: Renderbuffer;

  /** Makes a `warning` event. */
  constructor(message: string, renderbuffer: Renderbuffer) {
    super("warning");
    this.message = message;
    this.renderbuffer = renderbuffer;
  }
}

/** The events of a world. */
export interface WorldEventMap {
  /** Any failure that the device reported late. It is logged if nobody listens. */
  error: RenderErrorEvent;
  /** Follows `error` when the device ran out of memory. */
  outofmemory: RenderErrorEvent;
  /** Follows `error` when the device is gone. */
  devicelost: RenderErrorEvent;
  /** `world.device` is a new device: rebuild pipelines and redraw. */
  devicerestored: Event;
  /** A renderbuffer gave clean or old pixels where new ones were likely meant. It is logged if nobody listens. */
  warning: RenderWarningEvent;
}

/** Returns the options as an object of the world's own, which the caller cannot change later. */
function checkListener(action: string, type: unknown, listener: unknown, options: unknown): AddEventListenerOptions {
  if (typeof type !== "string") refuseValue("INVALID_VALUE", action, "type must be a string", type);
  if (
    listener !== null && listener !== undefined && typeof listener !== "function" &&
    typeof (listener as EventListenerObject).handleEvent !== "function"
  ) {
    refuseValue("INVALID_VALUE", action, "the listener must be a function, or have handleEvent", listener);
  }
  if (typeof options !== "object" || !options) return { capture: Boolean(options) };
  const { capture, once, passive, signal } = options as AddEventListenerOptions;
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    refuseValue("INVALID_VALUE", action, "signal must be an AbortSignal", signal);
  }
  return { capture, once, passive, signal };
}

const loggers = new WeakMap<EventTarget, (error: RenderError) => void>();

/** Has the errors that nobody hears from a world go to `log`, in place of the console. */
export function redirectLog(world: EventTarget, log: (error: RenderError) => void): void {
  loggers.set(world, log);
}

/** An `EventTarget` with a world's event types, which logs the errors and warnings that nobody listens for. */
export class WorldEvents extends EventTarget {
  /** `EventTarget` does not tell whether anyone listens, so the listeners of what is logged are noted here as well. */
  readonly #listeners = new Map(
    ["error", "warning"].map((type) => [type, new Map<unknown, AddEventListenerOptions>()]),
  );

  /** Listens to one of the world's events. */
  override addEventListener<Type extends keyof WorldEventMap>(
    type: Type,
    listener: (event: WorldEventMap[Type]) => void,
    options?: boolean | AddEventListenerOptions,
  ): void;
  /** Listens to any event. */
  override addEventListener(
    type: string,
    listener: EventListenerOrEventListenerObject | null,
    options?: boolean | AddEventListenerOptions,
  ): void;
  override addEventListener(type: string, listener: unknown, options?: boolean | AddEventListenerOptions): void {
    const settings = checkListener("add a listener", type, listener, options);
    super.addEventListener(type, listener as EventListener, settings);
    const listeners = this.#listeners.get(type);
    if (!listeners) return;
    // Browsers remove a listener whose signal has aborted without a call of `removeEventListener`.
    for (const [other, { signal }] of listeners) if (signal?.aborted) listeners.delete(other);
    if (listener && !listeners.has(listener)) listeners.set(listener, settings);
  }

  /** Stops listening to one of the world's events. */
  override removeEventListener<Type extends keyof WorldEventMap>(
    type: Type,
    listener: (event: WorldEventMap[Type]) => void,
    options?: boolean | EventListenerOptions,
  ): void;
  /** Stops listening to any event. */
  override removeEventListener(
    type: string,
    listener: EventListenerOrEventListenerObject | null,
    options?: boolean | EventListenerOptions,
  ): void;
  override removeEventListener(type: string, listener: unknown, options?: boolean | EventListenerOptions): void {
    super.removeEventListener(
      type,
      listener as EventListener,
      checkListener("remove a listener", type, listener, options),
    );
    this.#listeners.get(type)?.delete(listener);
  }

  /** Dispatches an event, and logs it if it is an error or a warning that nobody hears. */
  override dispatchEvent(event: Event): boolean {
    if (!(event instanceof Event)) refuseValue("INVALID_VALUE", "dispatch an event", "expected an Event", event);
    if (event.type === "error" && event instanceof RenderErrorEvent && !this.#willHear("error")) {
      (loggers.get(this) ?? console.error)(event.error);
    }
    if (event instanceof RenderWarningEvent && !this.#willHear("warning")) console.warn(event.message);
    return super.dispatchEvent(event);
  }

  #willHear(type: string): boolean {
    const listeners = this.#listeners.get(type)!;
    let heard = false;
    for (const [listener, { once, signal }] of listeners) {
      heard ||= !signal?.aborted;
      if (once || signal?.aborted) listeners.delete(listener);
    }
    return heard;
  }
}
