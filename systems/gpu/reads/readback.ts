import { messageOf, RenderError } from "../../../resources/api/errors.ts";
import { rowPitch } from "../../../resources/pixels/pixels.ts";
import { inNextTask } from "../../../resources/platform/runtime.ts";
import type { Threshold } from "../../../resources/platform/tuning.ts";
import { NONE, type ReadCommand } from "../../../resources/work/commands.ts";
import type { Maker } from "../maker.ts";
import type { Recorder } from "../recorder.ts";
import { ensureDefined } from "../textures/cleaning.ts";
import { type Band, BUFFER_ROW_BYTES, type Chunk, deliver } from "./delivery.ts";
import { Staging } from "./staging.ts";

/** A frame's reads share buffers of up to this size. A larger read is split into bands of rows. */
const MAX_BUFFER_BYTES: Threshold = 32 * 2 ** 20;

/** Back-pressure starts at this many bytes in flight: enough work to hide a wait, and little enough to stay cached. */
const MAX_BYTES_IN_FLIGHT: Threshold = 64 * 2 ** 20;

/** What a read counts for at least, which limits tiny ones to 512 in flight. */
const MIN_READ_WEIGHT: Threshold = MAX_BYTES_IN_FLIGHT / 512;

/** The reads of one frame. */
interface Batch {
  readonly chunks: Chunk[];
  readonly reads: Map<ReadCommand, Band[]>;
  weight: number;
  /** Settles once the device has confirmed the frame, or the frame's reads have been rejected. */
  confirmed?: Promise<void>;
}

function bytesPerRowOf(command: ReadCommand): number {
  return command.kind === "read" ? rowPitch(command.carrier, command.width) : BUFFER_ROW_BYTES;
}

/** The staging bytes of a read. */
export function stagedBytes(command: ReadCommand): number {
  return bytesPerRowOf(command) *
    (command.kind === "read" ? command.height : Math.ceil(command.size / BUFFER_ROW_BYTES));
}

/**
 * Brings pixels and bytes back to the CPU. In Deno a map blocks the thread until the queue is done. So maps are held back while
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

  constructor(make: Maker) {
    this.staging = new Staging(make);
  }

  /** Records a read. `bytesToCome` is what this read and the frame's later ones need together. */
  encode(recorder: Recorder, command: ReadCommand, bytesToCome: number): void {
    const batch: Batch = this.#open ??= { chunks: [], reads: new Map(), weight: 0 };
    const bands: Band[] = [];
    const bytesPerRow = bytesPerRowOf(command);
    let firstRow = 0;
    // Finds room for the next rows, in as many bands as that takes.
    const stage = (count: number, copy: (band: Band, rowsBefore: number) => void): void => {
      for (let done = 0; done < count;) {
        let chunk = batch.chunks.at(-1);
        if (!chunk || chunk.buffer.size - chunk.used < bytesPerRow) {
          const buffer = this.staging.take(Math.min(bytesToCome - firstRow * bytesPerRow, MAX_BUFFER_BYTES));
          batch.chunks.push(chunk = { buffer, used: 0 });
        }
        const rows = Math.min(count - done, Math.floor((chunk.buffer.size - chunk.used) / bytesPerRow));
        const band = { chunk, offset: chunk.used, firstRow, rows };
        copy(band, done);
        bands.push(band);
        chunk.used += rows * bytesPerRow;
        firstRow += rows;
        done += rows;
      }
    };
    if (command.kind === "readBuffer") {
      stage(stagedBytes(command) / bytesPerRow, ({ chunk, offset, rows }, rowsBefore) => {
        const start = rowsBefore * bytesPerRow;
        const size = Math.min(rows * bytesPerRow, command.size - start);
        recorder.encoder.copyBufferToBuffer(command.buffer, command.offset + start, chunk.buffer, offset, size);
      });
    }
    for (const { view, rect } of command.kind === "read" ? command.pieces : NONE) {
      ensureDefined(recorder, view.slice);
      stage(rect.height, ({ chunk: { buffer }, offset, rows }, rowsBefore) => {
        const from = recorder.location(view, rect.x, rect.y + rowsBefore);
        recorder.encoder.copyTextureToBuffer(from, { buffer, offset, bytesPerRow }, [rect.width, rows]);
      });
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

  /** Whether `ready` would wait. */
  get isBehind(): boolean {
    return this.#weight >= MAX_BYTES_IN_FLIGHT || (this.inFlight > 0 && this.staging.isAsleep);
  }

  /** Waits while too much is in flight. */
  async ready(): Promise<void> {
    if (this.inFlight > 0) await this.staging.sitOutSleep();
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
    // Arrays are filled in order, though a later map may have taken the shortcut and an earlier one not.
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
