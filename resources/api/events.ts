import type { Renderbuffer } from "./entity.ts";
import { refuseValue, type RenderError } from "./errors.ts";

/** Tells of a failure that no call could throw, because the device reported it later. */
export class RenderErrorEvent extends Event {
  /** What went wrong. */
  readonly error: RenderError;
  /** The renderbuffers that are clean again because of it, and need redrawing. */
  readonly lost: readonly Renderbuffer[];

  /** Makes an event of the given type. */
  constructor(type: string, error: RenderError, lost: readonly Renderbuffer[] = []) {
    super(type);
    this.error = error;
    this.lost = lost;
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

/** An `EventTarget` with a world's event types, which logs the errors that nobody listens for. */
export class WorldEvents extends EventTarget {
  /** `EventTarget` does not tell whether anyone listens, so error listeners are noted here as well. */
  readonly #errorListeners = new Map<unknown, AddEventListenerOptions>();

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
    // Browsers remove a listener whose signal has aborted without a call of `removeEventListener`.
    for (const [other, { signal }] of this.#errorListeners) if (signal?.aborted) this.#errorListeners.delete(other);
    if (type === "error" && listener && !this.#errorListeners.has(listener)) {
      this.#errorListeners.set(listener, settings);
    }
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
    if (type === "error") this.#errorListeners.delete(listener);
  }

  /** Dispatches an event, and logs it if it is an error that nobody hears. */
  override dispatchEvent(event: Event): boolean {
    if (!(event instanceof Event)) refuseValue("INVALID_VALUE", "dispatch an event", "expected an Event", event);
    if (event.type === "error" && event instanceof RenderErrorEvent) {
      let heard = false;
      for (const [listener, { once, signal }] of this.#errorListeners) {
        heard ||= !signal?.aborted;
        if (once || signal?.aborted) this.#errorListeners.delete(listener);
      }
      if (!heard) (loggers.get(this) ?? console.error)(event.error);
    }
    return super.dispatchEvent(event);
  }
}
