import { inNextTask } from "../../../resources/platform/runtime.ts";
import type { Threshold } from "../../../resources/platform/tuning.ts";
import { BUFFER_USAGE, MAP_READ } from "../../../resources/platform/usages.ts";
import { catchErrors, isDenoDevice } from "../device.ts";
import type { Maker } from "../maker.ts";
import { nudged } from "./nudges.ts";
import { mapAtOnce, noteMapped } from "./shortcut.ts";

const MIN_BUFFER_BYTES: Threshold = 2 ** 16;

/** Idle buffers beyond this are destroyed. It is what a loop under back-pressure needs to make none. */
const MAX_IDLE_BYTES: Threshold = 128 * 2 ** 20;

/** The idle buffers of reads are destroyed once nothing has been read for this many frames. */
const STAGING_IDLE_FRAMES: Threshold = 120;

/** Deno sleeps for 11 ms. A map that takes longer is waiting for the device, which a loop need not. */
const MAX_SLEEP_MS = 15;

const WAIT_BYTES = 8;

/** The buffers that reads go through, reused from frame to frame. */
export class Staging {
  /** The bytes of all buffers, idle or not. */
  bytes = 0;
  readonly #make: Maker;
  readonly #all = new Set<GPUBuffer>();
  readonly #mapped = new WeakSet<GPUBuffer>();
  /** By size, which is a power of two. */
  readonly #idle = new Map<number, GPUBuffer[]>();
  #idleBytes = 0;
  #quietFrames = 0;
  /** The last map that had to wait for Deno's sleep, unless that has been sat out. */
  #sleeping: Promise<unknown> | undefined;

  constructor(make: Maker) {
    this.#make = make;
  }

  take(bytes: number): GPUBuffer {
    this.#quietFrames = 0;
    return this.#ofSize(Math.max(MIN_BUFFER_BYTES, 2 ** Math.ceil(Math.log2(bytes))));
  }

  /** The first bytes of a buffer, once the device has written them. They are valid until it is given back. */
  async read(buffer: GPUBuffer, bytes: number): Promise<ArrayBuffer> {
    // A buffer that the device refused rejects the map, and is no error of the user's besides.
    const caught = catchErrors(this.#make.device, "validation");
    const mapped = buffer.mapAsync(MAP_READ, 0, bytes);
    caught();
    nudged(this.#make.device, mapped);
    let range = mapAtOnce(buffer, bytes);
    if (!range) {
      if (isDenoDevice(this.#make.device)) this.#sleeping = mapped;
      await mapped;
      if (this.#sleeping === mapped) this.#sleeping = undefined;
      // Touching the range of a buffer that is not mapped aborts Deno.
      if (!this.#all.has(buffer)) throw new Error("its buffer was destroyed");
      noteMapped(this.#make.device, buffer);
      range = buffer.getMappedRange(0, bytes);
    }
    this.#mapped.add(buffer);
    return range;
  }

  /** Whether there is a sleep to sit out. */
  get isAsleep(): boolean {
    return this.#sleeping !== undefined;
  }

  /** Sits out a map's sleep. A loop that went on meanwhile would make more buffers, whose first maps all sleep too. */
  async sitOutSleep(): Promise<void> {
    const sleeping = this.#sleeping;
    if (!sleeping) return;
    this.#sleeping = undefined;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, MAX_SLEEP_MS);
      const wake = (): void => (clearTimeout(timer), inNextTask(resolve));
      sleeping.then(wake, wake);
    });
  }

  /** The 64 bits that `write` puts into a buffer, in a submit of its own. Nothing if that fails. */
  async fetch(write: (encoder: GPUCommandEncoder, buffer: GPUBuffer) => void): Promise<bigint | undefined> {
    const caught = catchErrors(this.#make.device, "out-of-memory", "validation");
    const buffer = this.#ofSize(WAIT_BYTES);
    const encoder = this.#make.device.createCommandEncoder();
    write(encoder, buffer);
    this.#make.device.queue.submit([encoder.finish()]);
    const [error, range] = await Promise.all([caught(), this.read(buffer, WAIT_BYTES).catch(() => undefined)]);
    if (error || !range) return void this.destroy(buffer);
    const [value] = new BigUint64Array(range);
    this.giveBack(buffer);
    return value;
  }

  /** Waits until the device has run all that was submitted. A lost device is reported on its own. */
  async finishWork(): Promise<void> {
    // Nothing tells whether `onSubmittedWorkDone` has blocked, but a buffer that is written last maps last.
    if (isDenoDevice(this.#make.device) && await this.fetch((encoder, buffer) => encoder.clearBuffer(buffer)) === 0n) {
      return;
    }
    await nudged(this.#make.device, this.#make.device.queue.onSubmittedWorkDone()).catch(() => {});
  }

  giveBack(buffer: GPUBuffer): void {
    const { size } = buffer;
    if (!this.#all.has(buffer)) return;
    if (this.#mapped.delete(buffer)) buffer.unmap();
    if (this.#idleBytes + size > MAX_IDLE_BYTES) return this.destroy(buffer);
    if (!this.#idle.get(size)?.push(buffer)) this.#idle.set(size, [buffer]);
    this.#idleBytes += size;
  }

  destroy(buffer: GPUBuffer): void {
    if (!this.#all.delete(buffer)) return;
    this.bytes -= buffer.size;
    buffer.destroy();
  }

  age(): void {
    if (++this.#quietFrames === STAGING_IDLE_FRAMES) this.trim(MIN_BUFFER_BYTES);
  }

  /** Destroys the idle buffers from this size on. */
  trim(least: number = 0): void {
    for (const [size, buffers] of this.#idle) {
      if (size < least) continue;
      this.#idleBytes -= size * buffers.length;
      for (const buffer of buffers.splice(0)) this.destroy(buffer);
    }
  }

  /** Destroys every buffer, which also ends the maps in flight. */
  dispose(): void {
    this.trim();
    for (const buffer of this.#all) this.destroy(buffer);
  }

  #ofSize(size: number): GPUBuffer {
    let buffer = this.#idle.get(size)?.pop();
    if (buffer) {
      this.#idleBytes -= size;
    } else {
      const usage = BUFFER_USAGE.MAP_READ | BUFFER_USAGE.COPY_DST;
      // A loop's first wait may come hundreds of frames late, and is no sign that its frames are not steady.
      buffer = size === WAIT_BYTES
        ? this.#make.device.createBuffer({ label: "Framewright wait", size, usage })
        : this.#make.buffer("readback", size, usage);
      this.#all.add(buffer);
      this.bytes += size;
    }
    return buffer;
  }
}
