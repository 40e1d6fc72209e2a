import { messageOf, RenderError } from "../../../resources/api/errors.ts";
import { rowPitch } from "../../../resources/pixels/pixels.ts";
import { inNextTask } from "../../../resources/platform/runtime.ts";
import type { ReadCommand } from "../../../resources/work/commands.ts";
import type { Recorder } from "../recorder.ts";
import { ensureDefined } from "../textures/cleaning.ts";
import { type Band, type Chunk, deliver } from "./delivery.ts";
import { Staging } from "./staging.ts";

/** A frame's reads share buffers of up to this size. A larger read is split into bands of rows. */
const MAX_BUFFER_BYTES = 32 * 2 ** 20;

/** Back-pressure starts at this many bytes in flight: enough work to hide a wait, and little enough to stay cached. */
const MAX_BYTES_IN_FLIGHT = 64 * 2 ** 20;

/** What a read counts for at least, which limits tiny ones to 512 in flight. */
const MIN_READ_WEIGHT = MAX_BYTES_IN_FLIGHT / 512;

/** The reads of one frame. */
interface Batch {
  readonly chunks: Chunk[];
  readonly reads: Map<ReadCommand, Band[]>;
  weight: number;
  /** Settles once the device has confirmed the frame, or the frame's reads have been rejected. */
  confirmed?: Promise<void>;
}

/** The staging bytes of a read. */
export function stagedBytes({ source: image, rect }: ReadCommand): number {
  return rowPitch(image.format, rect.width) * rect.height;
}

/**
 * Brings pixels back to the CPU. In Deno a map blocks the thread until the queue is done. So maps are held back while
 * the caller is still queueing, and start in groups.
 */
export class Readback {
  readonly staging: Staging;
  inFlight = 0;
  #open: Batch | undefined;
  #unmapped: Batch[] = [];
  readonly #mapping = new Set<Batch>();
  #delivered: Promise<void> | undefined;
  #weight = 0;
  #waiters: (() => void)[] = [];

  constructor(device: GPUDevice) {
    this.staging = new Staging(device);
  }

  /** Records a read. `bytesToCome` is what this read and the frame's later ones need together. */
  encode(recorder: Recorder, command: ReadCommand, bytesToCome: number): void {
    const { source: image, rect } = command;
    const batch: Batch = this.#open ??= { chunks: [], reads: new Map(), weight: 0 };
    const bands: Band[] = [];
    const bytesPerRow = rowPitch(image.format, rect.width);
    ensureDefined(recorder, image.slice);
    for (let firstRow = 0; firstRow < rect.height;) {
      let chunk = batch.chunks.at(-1);
      if (!chunk || chunk.buffer.size - chunk.used < bytesPerRow) {
        const buffer = this.staging.take(Math.min(bytesToCome - firstRow * bytesPerRow, MAX_BUFFER_BYTES));
        batch.chunks.push(chunk = { buffer, used: 0 });
      }
      const rows = Math.min(rect.height - firstRow, Math.floor((chunk.buffer.size - chunk.used) / bytesPerRow));
      recorder.encoder.copyTextureToBuffer(
        recorder.location(image, rect.x, rect.y + firstRow),
        { buffer: chunk.buffer, offset: chunk.used, bytesPerRow },
        [rect.width, rows],
      );
      bands.push({ chunk, offset: chunk.used, firstRow, rows });
      chunk.used += rows * bytesPerRow;
      firstRow += rows;
    }
    batch.reads.set(command, bands);
    batch.weight += Math.max(stagedBytes(command), MIN_READ_WEIGHT);
  }

  /** Closes the frame's batch, after its submit. */
  seal(confirmed: Promise<void>): void {
    const batch = this.#open;
    if (!batch) return;
    this.#open = undefined;
    batch.confirmed = confirmed;
    this.inFlight += batch.reads.size;
    this.#weight += batch.weight;
    // A caller that awaits the read lets the event loop turn at once.
    if (this.#unmapped.push(batch) === 1) inNextTask(() => this.#map());
  }

  /** Waits while too much is in flight. */
  async ready(): Promise<void> {
    while (this.#weight >= MAX_BYTES_IN_FLIGHT) await new Promise<void>((resolve) => this.#waiters.push(resolve));
  }

  /** Rejects every read in flight, and destroys the buffers. */
  dispose(error: RenderError): void {
    for (const batch of [...this.#unmapped, ...this.#mapping]) {
      for (const command of batch.reads.keys()) command.reject(error);
    }
    this.#unmapped = [];
    this.#mapping.clear();
    this.inFlight = this.#weight = 0;
    this.staging.dispose();
    this.#wake();
  }

  #map(): void {
    for (const batch of this.#unmapped.splice(0)) this.#delivered = this.#finish(batch, this.#delivered);
  }

  async #finish(batch: Batch, earlier: Promise<void> | undefined): Promise<void> {
    this.#mapping.add(batch);
    const maps = await Promise.allSettled(
      batch.chunks.map(({ buffer, used }) => this.staging.read(buffer, used)),
    );
    await batch.confirmed;
    // Reads resolve in order, though a later map may have taken the shortcut and an earlier one not.
    await earlier;
    if (!this.#mapping.delete(batch)) return;
    try {
      for (const map of maps) if (map.status === "rejected") throw map.reason;
      batch.chunks.forEach((chunk, index) => chunk.range = (maps[index] as PromiseFulfilledResult<ArrayBuffer>).value);
      for (const [command, bands] of batch.reads) deliver(command, bands);
      for (const { buffer } of batch.chunks) this.staging.giveBack(buffer);
    } catch (cause) {
      const code = cause instanceof RangeError ? "OUT_OF_MEMORY" : "DEVICE_LOST";
      const error = new RenderError(code, `Cannot read pixels back from the device: ${messageOf(cause)}`, { cause });
      for (const command of batch.reads.keys()) command.reject(error);
      for (const { buffer } of batch.chunks) this.staging.destroy(buffer);
    }
    this.inFlight -= batch.reads.size;
    this.#weight -= batch.weight;
    if (this.#weight < MAX_BYTES_IN_FLIGHT) this.#wake();
  }

  #wake(): void {
    for (const resolve of this.#waiters.splice(0)) resolve();
  }
}
