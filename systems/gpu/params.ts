// The uniform data of the world's own shaders.
import { BUFFER_USAGE } from "../../resources/usages.ts";
import { PARAM_WORDS } from "./shaders.ts";

/** The largest offset alignment that a device may ask for. */
const SLOT_BYTES = 256;
const SLOTS_PER_BUFFER = 256;

/** The parameters of a submit's blits and clears, gathered so that each buffer is written once. */
export class Params {
  readonly #device: GPUDevice;
  #pages: { buffer: GPUBuffer; words: Uint32Array<ArrayBuffer> }[] = [];
  #used = 0;

  constructor(device: GPUDevice) {
    this.#device = device;
  }

  /** Stores one set of parameters, and returns how to bind it. */
  add(words: ArrayLike<number>): { resource: GPUBufferBinding; offset: number } {
    const page = this.#pages[Math.floor(this.#used / SLOTS_PER_BUFFER)] ??= {
      buffer: this.#device.createBuffer({
        label: "Framewright parameters",
        size: SLOT_BYTES * SLOTS_PER_BUFFER,
        usage: BUFFER_USAGE.UNIFORM | BUFFER_USAGE.COPY_DST,
      }),
      words: new Uint32Array(SLOT_BYTES * SLOTS_PER_BUFFER / 4),
    };
    const offset = this.#used++ % SLOTS_PER_BUFFER * SLOT_BYTES;
    page.words.set(words, offset / 4);
    return { resource: { buffer: page.buffer, size: PARAM_WORDS * 4 }, offset };
  }

  /** Writes what was added, ahead of the submit that uses it. The queue's order makes reuse safe. */
  flush(): void {
    for (let page = 0; this.#used > 0; page++) {
      const slots = Math.min(this.#used, SLOTS_PER_BUFFER);
      const { buffer, words } = this.#pages[page];
      this.#device.queue.writeBuffer(buffer, 0, words.subarray(0, slots * SLOT_BYTES / 4));
      this.#used -= slots;
    }
  }

  /** Destroys the buffers. They are made again when needed. */
  clear(): void {
    for (const { buffer } of this.#pages) buffer.destroy();
    this.#pages = [];
    this.#used = 0;
  }
}
