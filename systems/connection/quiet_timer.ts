import { setIdleTimeout } from "../../resources/platform/runtime.ts";

/** Calls back once a world has been quiet for a while. */
export class QuietTimer {
  readonly #ms: number;
  readonly #onQuiet: () => void;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #stops = 0;

  constructor(ms: number, onQuiet: () => void) {
    this.#ms = ms;
    this.#onQuiet = onQuiet;
  }

  /** Starts the wait anew, from when `settled` is. */
  async restart(settled: Promise<void> | undefined): Promise<void> {
    this.stop();
    const stops = this.#stops;
    await settled;
    if (stops === this.#stops) this.#timer = setIdleTimeout(this.#onQuiet, this.#ms);
  }

  stop(): void {
    this.#stops++;
    clearTimeout(this.#timer);
  }
}
