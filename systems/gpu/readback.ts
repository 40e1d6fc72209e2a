import type { ReadCommand } from "../../resources/commands.ts";
import { messageOf, RenderError } from "../../resources/errors.ts";
import { areaOf } from "../../resources/geometry.ts";
import { arrayTypeOf, decodeRow, rowPitch } from "../../resources/pixels.ts";
import { ensureDefined } from "./cleaning.ts";
import type { Recorder } from "./recorder.ts";
import { Staging } from "./staging.ts";

/** A frame's reads share buffers of up to this size. A larger read is split into bands of rows. */
const MAX_BUFFER_BYTES = 32 * 2 ** 20;

/** Back-pressure starts at this many bytes in flight: enough work to hide a wait, and little enough to stay cached. */
const MAX_BYTES_IN_FLIGHT = 64 * 2 ** 20;

/** What a read counts for at least, which limits tiny ones to 512 in flight. */
const MIN_READ_WEIGHT = MAX_BYTES_IN_FLIGHT / 512;

interface Chunk {
  readonly buffer: GPUBuffer;
  used: number;
}

/** Some rows of a read, in one chunk. */
interface Band {
  readonly chunk: Chunk;
  readonly offset: number;
  readonly firstRow: number;
  readonly rows: number;
}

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
 * Brings pixels back to the CPU. In Deno a map blocks the thread until the queue is done and then waits about 11 ms
 * more, however many are started together. So maps are held back and started in groups.
 */
export class Readback {
  readonly staging: Staging;
  inFlight = 0;
  #open: Batch | undefined;
  #unmapped: Batch[] = [];
  #unmappedWeight = 0;
  readonly #mapping = new Set<Batch>();
  #weight = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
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
    this.#unmappedWeight += batch.weight;
    if (this.#unmapped.push(batch) > 1) return;
    // A lone read should not wait for a timer. Later ones should: the caller is evidently still queueing.
    if (this.#mapping.size === 0) queueMicrotask(() => this.#map());
    else this.#timer = setTimeout(() => this.#map());
  }

  /** Waits while too much is in flight. */
  async ready(): Promise<void> {
    // Starting the first half early lets its wait pass while the second half is being queued.
    if (this.#unmappedWeight >= MAX_BYTES_IN_FLIGHT / 2 && this.#weight < MAX_BYTES_IN_FLIGHT) this.#map();
    while (this.#weight >= MAX_BYTES_IN_FLIGHT) await new Promise<void>((resolve) => this.#waiters.push(resolve));
  }

  /** Rejects every read in flight, and destroys the buffers. */
  dispose(error: RenderError): void {
    clearTimeout(this.#timer);
    for (const batch of [...this.#unmapped, ...this.#mapping]) {
      for (const command of batch.reads.keys()) command.reject(error);
    }
    this.#unmapped = [];
    this.#mapping.clear();
    this.inFlight = this.#weight = this.#unmappedWeight = 0;
    this.staging.dispose();
    this.#wake();
  }

  #map(): void {
    clearTimeout(this.#timer);
    this.#unmappedWeight = 0;
    for (const batch of this.#unmapped.splice(0)) this.#finish(batch);
  }

  async #finish(batch: Batch): Promise<void> {
    this.#mapping.add(batch);
    const maps = await Promise.allSettled(
      batch.chunks.map(({ buffer, used }) => this.staging.read(buffer, used)),
    );
    await batch.confirmed;
    if (!this.#mapping.delete(batch)) return;
    try {
      for (const map of maps) if (map.status === "rejected") throw map.reason;
      deliver(batch, maps.map((map) => (map as PromiseFulfilledResult<ArrayBuffer>).value));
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

/** Resolves a mapped batch's reads. Those that were rejected stay so. */
function deliver({ chunks, reads }: Batch, ranges: readonly ArrayBuffer[]): void {
  const mapped = new Map(chunks.map((chunk, index) => [chunk, ranges[index]]));
  for (const [command, bands] of reads) {
    const { source: { format }, rect: { width, height }, aspect } = command;
    const data = new (arrayTypeOf(format))(areaOf(command.rect) * format.channels);
    const pitch = rowPitch(format, width);
    for (const { chunk, offset, firstRow, rows } of bands) {
      for (let row = 0; row < rows; row++) {
        const stored = new Uint8Array(mapped.get(chunk)!, offset + row * pitch, width * format.bytes);
        decodeRow(format, stored, data, (firstRow + row) * width);
      }
    }
    command.resolve({ width, height, channels: format.channels, data, format: command.format, aspect });
  }
}
