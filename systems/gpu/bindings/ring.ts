// Small data that commands take along: uniforms, the parameters of the world's own shaders, and writes to buffers.
import type { Threshold } from "../../../resources/platform/tuning.ts";
import { BUFFER_USAGE } from "../../../resources/platform/usages.ts";
import type { Maker } from "../maker.ts";

/** The largest offset alignment that a device may ask for. */
const ALIGNMENT = 256;
const PAGE_BYTES: Threshold = 2 ** 16;

/** A page that goes unused, or mostly so, for one to two of these periods is destroyed. */
const PAGE_IDLE_FRAMES: Threshold = 128;

/** The period of the pages of large uploads, which a loop that writes in every frame or two still keeps. */
const LARGE_PAGE_IDLE_FRAMES: Threshold = 4;

const USAGE = BUFFER_USAGE.UNIFORM | BUFFER_USAGE.STORAGE | BUFFER_USAGE.COPY_SRC | BUFFER_USAGE.COPY_DST;

interface Page {
  readonly buffer: GPUBuffer;
  readonly length: number;
  /** What it is to hold, if anything was added from the CPU. */
  bytes?: Uint8Array<ArrayBuffer>;
  floats?: Float32Array;
  used: number;
  /** How much of that is on the device's queue. */
  written: number;
  /** The most that has been used in this period. */
  peak: number;
}

/** Gathers a submit's data, so that each buffer is written once. Equal frames get equal places, and so equal bind groups. */
class Ring {
  readonly #make: Maker;
  #pages: Page[] = [];
  #current = 0;

  constructor(make: Maker) {
    this.#make = make;
  }

  /** The size of its buffers. */
  get bytes(): number {
    return this.#pages.reduce((sum, { length }) => sum + length, 0);
  }

  /** Copies bytes, or numbers as floats, and returns where they will be. Zeros fill them up to a multiple of 16 bytes. */
  add(data: Uint8Array | readonly number[]): Required<GPUBufferBinding> {
    const isBytes = data instanceof Uint8Array;
    const length = isBytes ? data.length : data.length * 4;
    const place = this.#reserve(length);
    const page = this.#pages[this.#current];
    const bytes = page.bytes ??= new Uint8Array(page.length);
    if (isBytes) {
      bytes.set(data, place.offset);
    } else {
      const floats = page.floats ??= new Float32Array(bytes.buffer);
      for (let index = 0; index < data.length; index++) floats[place.offset / 4 + index] = data[index];
    }
    if (length < place.size) bytes.fill(0, place.offset + length, place.offset + place.size);
    return place;
  }

  /** The same for bytes that go to the device at once, and so need no copy here. */
  send(bytes: Uint8Array<ArrayBuffer>): Required<GPUBufferBinding> {
    const place = this.#reserve(bytes.length);
    this.#make.device.queue.writeBuffer(place.buffer, place.offset, bytes);
    return place;
  }

  /**
   * The start of a buffer, for copies that are done with it before the next begins. One that is too small goes to
   * `outgrown`, since commands that have not been submitted may still use it.
   */
  lend(length: number, outgrown: GPUBuffer[]): GPUBuffer {
    if (this.#pages[0]?.length < length) outgrown.push(this.#pages.pop()!.buffer);
    const page = this.#pageFor(length);
    page.peak = Math.max(page.peak, length);
    return page.buffer;
  }

  #reserve(length: number): Required<GPUBufferBinding> {
    const size = Math.ceil(length / 16) * 16;
    const page = this.#pageFor(size);
    const offset = page.used;
    page.used += Math.ceil(size / ALIGNMENT) * ALIGNMENT;
    page.peak = Math.max(page.peak, page.used);
    return { buffer: page.buffer, offset, size };
  }

  /** Puts what was added on the device's queue. */
  write(): void {
    for (let index = 0; index <= this.#current; index++) {
      const page = this.#pages[index];
      if (!page?.bytes || page.written === page.used) continue;
      this.#make.device.queue.writeBuffer(page.buffer, page.written, page.bytes.subarray(page.written, page.used));
      page.written = page.used;
    }
  }

  /** Writes ahead of a submit, and starts again. The queue's order makes reuse safe. */
  flush(): void {
    if (!this.#pages[0]?.used) return;
    this.write();
    for (; this.#current >= 0; this.#current--) {
      const page = this.#pages[this.#current];
      if (page) page.used = page.written = 0;
    }
    this.#current = 0;
  }

  /** Ends a period. */
  age(): void {
    this.#pages = this.#pages.filter((page, index) => {
      const { length } = page;
      const stays = length === PAGE_BYTES ? index === 0 || page.peak > 0 : page.peak > length / 4;
      if (!stays) page.buffer.destroy();
      page.peak = 0;
      return stays;
    });
  }

  /** Destroys the buffers. They are made again when needed. */
  clear(): void {
    for (const { buffer } of this.#pages.splice(0)) buffer.destroy();
    this.#current = 0;
  }

  #pageFor(size: number): Page {
    let page: Page | undefined = this.#pages[this.#current];
    if (page?.used && page.used + size > page.length) page = this.#pages[++this.#current];
    if (page && size <= page.length) return page;
    // It is empty and too small. Doubling lets data that grows from frame to frame replace it seldom.
    page?.buffer.destroy();
    const length = Math.min(
      Math.max(PAGE_BYTES, 2 ** Math.ceil(Math.log2(size))),
      this.#make.device.limits.maxBufferSize!,
    );
    const buffer = this.#make.buffer("data", length, USAGE);
    return this.#pages[this.#current] = { buffer, length, used: 0, written: 0, peak: 0 };
  }
}

/** Each kind of data has a ring of its own, or sizes that vary would shift the uniforms out of their bind groups. */
export class Rings {
  readonly uniforms: Ring;
  readonly writes: Ring;
  readonly edges: Ring;
  readonly large: Ring;
  readonly #all: readonly Ring[];

  constructor(make: Maker) {
    this.uniforms = new Ring(make);
    this.writes = new Ring(make);
    this.edges = new Ring(make);
    this.large = new Ring(make);
    this.#all = [this.uniforms, this.writes, this.edges, this.large];
  }

  /** The size of their buffers. */
  get bytes(): number {
    return this.#all.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  flush(): void {
    for (const ring of this.#all) ring.flush();
  }

  age(frame: number): void {
    for (const ring of this.#all) {
      if (frame % (ring === this.large ? LARGE_PAGE_IDLE_FRAMES : PAGE_IDLE_FRAMES) === 0) ring.age();
    }
  }

  clear(): void {
    for (const ring of this.#all) ring.clear();
  }
}
