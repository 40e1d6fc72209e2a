import { BUFFER_USAGE } from "../../../resources/platform/usages.ts";
import type { Command, Step } from "../../../resources/work/commands.ts";
import { isDenoDevice } from "../device.ts";
import type { Staging } from "../reads/staging.ts";
import { measureTick } from "./ticks.ts";
import { isWorthTracing } from "./trace.ts";

/** The most that a query set may have. When they are used up, they are resolved and used again. */
const QUERIES = 4096;
const QUERY_BYTES = 8;

const IDLE_WGSL = "@compute @workgroup_size(1) fn main() {}";

/** What timing needs on the device. */
interface Queries {
  readonly set: GPUQuerySet;
  readonly resolved: GPUBuffer;
  /** Does nothing. */
  readonly pipeline: GPUComputePipeline;
}

/** Records a pass that only writes a timestamp. On Metal an empty one would write zero. */
function stamp(encoder: GPUCommandEncoder, { set, pipeline }: Queries, index: number): void {
  const pass = encoder.beginComputePass({ timestampWrites: { querySet: set, endOfPassWriteIndex: index } });
  pass.setPipeline(pipeline);
  pass.dispatchWorkgroups(1);
  pass.end();
}

/** Records copying the first timestamps into a buffer that can be mapped. */
function copyOut(encoder: GPUCommandEncoder, { set, resolved }: Queries, count: number, buffer: GPUBuffer): void {
  encoder.resolveQuerySet(set, 0, count, resolved, 0);
  encoder.copyBufferToBuffer(resolved, 0, buffer, 0, count * QUERY_BYTES);
}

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
  #queries: Queries | undefined;
  #frame = -1;
  #open: Command[] = [];
  #pages: Page[] = [];
  #collecting: Promise<void> = Promise.resolve();
  /** The nanoseconds in a tick, once that is known. */
  #tick: number | undefined;
  /** The query that is to be written after the current pass, which has timestamps of its own. */
  #closing: number | undefined;

  constructor(device: GPUDevice, staging: Staging) {
    this.#device = device;
    this.#staging = staging;
    if (!isDenoDevice(device)) this.#tick = 1;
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
  beforePass(encoder: GPUCommandEncoder, descriptor: GPUComputePassDescriptor, command: Command): void {
    if (this.#open.length * 2 === QUERIES) this.resolve(encoder);
    const queries = this.#ensureQueries();
    const first = 2 * (this.#open.push(command) - 1);
    if (descriptor.timestampWrites) {
      stamp(encoder, queries, first);
      this.#closing = first + 1;
    } else {
      const querySet = queries.set;
      descriptor.timestampWrites = { querySet, beginningOfPassWriteIndex: first, endOfPassWriteIndex: first + 1 };
    }
  }

  afterPass(encoder: GPUCommandEncoder): void {
    if (this.#closing === undefined) return;
    stamp(encoder, this.#ensureQueries(), this.#closing);
    this.#closing = undefined;
  }

  /** Records copying the timestamps so far into a buffer that can be mapped. */
  resolve(encoder: GPUCommandEncoder): void {
    const commands = this.#open.splice(0);
    const buffer = this.#staging.take(2 * commands.length * QUERY_BYTES);
    copyOut(encoder, this.#ensureQueries(), 2 * commands.length, buffer);
    this.#pages.push({ buffer, commands });
  }

  /** Reads the timestamps of all that was submitted. */
  collect(): Promise<void> {
    const pages = this.#pages.splice(0);
    return this.#collecting = this.#collecting.then(async () => {
      if (pages.length > 0) this.#tick ??= await measureTick(() => this.#readTicks());
      await Promise.all(pages.map((page) => this.#read(page)));
    });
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
        if (this.#tick === undefined) return;
        const nanoseconds = Math.max(0, Number(ticks[2 * index + 1] - ticks[2 * index])) * this.#tick;
        this.times.set(command, (this.times.get(command) ?? 0) + nanoseconds / 1e6);
      });
      this.#staging.giveBack(buffer);
    }, () => this.#staging.destroy(buffer));
  }

  async #readTicks(): Promise<bigint | undefined> {
    const queries = this.#queries;
    return queries && await this.#staging.fetch((encoder, buffer) => {
      stamp(encoder, queries, 0);
      copyOut(encoder, queries, 1, buffer);
    });
  }

  #ensureQueries(): Queries {
    const label = "Framewright timing";
    const usage = BUFFER_USAGE.QUERY_RESOLVE | BUFFER_USAGE.COPY_SRC;
    return this.#queries ??= {
      set: this.#device.createQuerySet({ label, type: "timestamp", count: QUERIES }),
      resolved: this.#device.createBuffer({ label, size: QUERIES * QUERY_BYTES, usage }),
      pipeline: this.#device.createComputePipeline({
        layout: "auto",
        compute: { module: this.#device.createShaderModule({ code: IDLE_WGSL }), entryPoint: "main" },
      }),
    };
  }
}
