import { BUFFER_USAGE } from "../../../resources/platform/usages.ts";
import type { Command, Step } from "../../../resources/work/commands.ts";
import type { Staging } from "../reads/staging.ts";
import { isWorthTracing } from "./trace.ts";

/** The most that a query set may have. When they are used up, they are resolved and used again. */
const QUERIES = 4096;
const QUERY_BYTES = 8;

/** Timestamps on their way to the CPU: a pair for each of the commands. */
interface Page {
  readonly buffer: GPUBuffer;
  readonly commands: readonly Command[];
}

/** Times the passes of the last frame that is worth tracing. Nothing is mapped until someone waits for the device. */
export class Timer {
  /** The milliseconds of each command that ran as one or more passes. */
  readonly times: WeakMap<Command, number> = new WeakMap();
  readonly #device: GPUDevice;
  readonly #staging: Staging;
  #queries: { readonly set: GPUQuerySet; readonly resolved: GPUBuffer } | undefined;
  #frame = -1;
  #open: Command[] = [];
  #pages: Page[] = [];
  #collecting: Promise<unknown> | undefined;
  /** The query that is to be written after the present pass, which has timestamps of its own. */
  #closing: number | undefined;

  constructor(device: GPUDevice, staging: Staging) {
    this.#device = device;
    this.#staging = staging;
  }

  get hasOpenQueries(): boolean {
    return this.#open.length > 0;
  }

  /** Starts on a plan, if that will be the one that `trace()` shows. */
  begin(steps: readonly Step[], frame: number): Timer | undefined {
    if (!isWorthTracing(steps)) return undefined;
    if (frame !== this.#frame) this.forget();
    this.#frame = frame;
    return this;
  }

  /** Adds timestamps to a pass that is about to begin, or around it. */
  beforePass(encoder: GPUCommandEncoder, descriptor: GPURenderPassDescriptor, command: Command): void {
    if (this.#open.length * 2 === QUERIES) this.resolve(encoder);
    const querySet = this.#ensureQueries().set;
    const first = 2 * (this.#open.push(command) - 1);
    if (descriptor.timestampWrites) {
      encoder.beginComputePass({ timestampWrites: { querySet, endOfPassWriteIndex: first } }).end();
      this.#closing = first + 1;
    } else {
      descriptor.timestampWrites = { querySet, beginningOfPassWriteIndex: first, endOfPassWriteIndex: first + 1 };
    }
  }

  afterPass(encoder: GPUCommandEncoder): void {
    if (this.#closing === undefined) return;
    encoder.beginComputePass({ timestampWrites: { querySet: this.#queries!.set, endOfPassWriteIndex: this.#closing } })
      .end();
    this.#closing = undefined;
  }

  /** Records copying the timestamps so far into a buffer that can be mapped. */
  resolve(encoder: GPUCommandEncoder): void {
    const { set, resolved } = this.#queries!;
    const commands = this.#open.splice(0);
    const buffer = this.#staging.take(2 * commands.length * QUERY_BYTES);
    encoder.resolveQuerySet(set, 0, 2 * commands.length, resolved, 0);
    encoder.copyBufferToBuffer(resolved, 0, buffer, 0, 2 * commands.length * QUERY_BYTES);
    this.#pages.push({ buffer, commands });
  }

  /** Reads the timestamps of all that was submitted. */
  collect(): Promise<unknown> {
    return this.#collecting = Promise.all([this.#collecting, ...this.#pages.splice(0).map((page) => this.#read(page))])
      .then(() => {});
  }

  /** Drops the timestamps that were not read, because another frame has come or theirs has failed. */
  forget(): void {
    this.#open = [];
    for (const { buffer } of this.#pages.splice(0)) this.#staging.giveBack(buffer);
  }

  /** Destroys what it made. That is made again when needed. */
  clear(): void {
    this.forget();
    this.#queries?.set.destroy();
    this.#queries?.resolved.destroy();
    this.#queries = undefined;
  }

  async #read({ buffer, commands }: Page): Promise<void> {
    // Only a lost device fails here, and that is reported on its own.
    await this.#staging.read(buffer, 2 * commands.length * QUERY_BYTES).then((bytes) => {
      const ticks = new BigUint64Array(bytes);
      commands.forEach((command, index) => {
        const nanoseconds = Math.max(0, Number(ticks[2 * index + 1] - ticks[2 * index]));
        this.times.set(command, (this.times.get(command) ?? 0) + nanoseconds / 1e6);
      });
      this.#staging.giveBack(buffer);
    }, () => this.#staging.destroy(buffer));
  }

  #ensureQueries(): { readonly set: GPUQuerySet; readonly resolved: GPUBuffer } {
    const label = "Framewright timing";
    const usage = BUFFER_USAGE.QUERY_RESOLVE | BUFFER_USAGE.COPY_SRC;
    return this.#queries ??= {
      set: this.#device.createQuerySet({ label, type: "timestamp", count: QUERIES }),
      resolved: this.#device.createBuffer({ label, size: QUERIES * QUERY_BYTES, usage }),
    };
  }
}
