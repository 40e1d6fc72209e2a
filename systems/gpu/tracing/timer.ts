import type { Timings } from "../../../resources/api/stats.ts";
import { underway } from "../../../resources/platform/runtime.ts";
import { BUFFER_USAGE } from "../../../resources/platform/usages.ts";
import { type Command, NONE } from "../../../resources/work/commands.ts";
import type { Step } from "../../../resources/work/steps.ts";
import { isDenoDevice } from "../device.ts";
import type { Maker } from "../maker.ts";
import type { Staging } from "../reads/staging.ts";
import { MAX_PLANS_KEPT } from "./last_frame.ts";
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

/** Times the passes of each frame that is worth tracing. If frames come faster than their times, some are left out. */
export class Timer {
  /** Those of the newest frame whose times have arrived. */
  latest: Timings | undefined;
  /** The milliseconds of each command that ran as one or more passes. */
  readonly times: WeakMap<Command, number> = new WeakMap();
  readonly #make: Maker;
  readonly #staging: Staging;
  #queries: Queries | undefined;
  /** How many failures the device has reported. The times of a frame that was under way then are not trusted. */
  #failures = 0;
  #frame = -1;
  /** How many plans that frame has had. */
  #plans = 0;
  #open: Command[] = [];
  #pages: Page[] = [];
  /** Settles when the device has accepted the frame of those pages. It is absent until that frame has ended. */
  #confirmed: Promise<void> | undefined;
  #collecting: Promise<void> | undefined;
  /** The nanoseconds in a tick, once that is known. */
  #tick: number | undefined;
  /** The query that is to be written after the current pass, which has timestamps of its own. */
  #closing: number | undefined;

  constructor(make: Maker, staging: Staging) {
    this.#make = make;
    this.#staging = staging;
    if (!isDenoDevice(make.device)) this.#tick = 1;
  }

  get hasOpenQueries(): boolean {
    return this.#open.length > 0;
  }

  /** Starts on a plan, if that will be the one that `trace()` shows. */
  begin(steps: readonly Step[], frame: number): Timer | undefined {
    if (!isWorthTracing(steps)) return undefined;
    this.#plans = frame === this.#frame ? this.#plans + 1 : 1;
    // A frame of more plans than the trace keeps is not timed, since each plan takes a buffer until the frame ends.
    const isTimed = this.#plans <= MAX_PLANS_KEPT;
    if (frame !== this.#frame || !isTimed) this.forget();
    this.#frame = frame;
    this.#confirmed = undefined;
    return isTimed ? this : undefined;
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

  /** Does ahead what would keep the first frames' times from arriving in Deno: measuring a tick, and a first map. */
  async prepare(): Promise<void> {
    if (this.#tick !== undefined) return;
    this.#ensureQueries();
    const pages = [0, 1].map(() => ({ buffer: this.#staging.take(QUERY_BYTES), commands: NONE }));
    await Promise.all([this.#measure(), ...pages.map((page) => this.#read(page))]);
  }

  /** Starts reading a frame's timestamps, as soon as it is known to have run. */
  endFrame(confirmed: Promise<void>): void {
    this.#confirmed = confirmed;
    if (this.#pages.length > 0) this.#collecting ??= underway(this.#collect(confirmed));
  }

  /** Resolves when the times of all frames that have ended have arrived. */
  async arrived(): Promise<void> {
    await this.#collecting;
    // The newest frame may have been waiting for its turn.
    await this.#collecting;
  }

  /** Drops the timestamps that were not read, because another frame has come or theirs has failed. */
  forget(): void {
    this.#open = [];
    for (const { buffer } of this.#pages.splice(0)) this.#staging.giveBack(buffer);
  }

  /** After the device has reported a failure. */
  distrust(): void {
    this.#failures++;
    this.forget();
  }

  /** Destroys what it made. That is made again when needed. */
  clear(): void {
    this.forget();
    this.#queries?.set.destroy();
    this.#queries?.resolved.destroy();
    this.#queries = undefined;
  }

  async #collect(confirmed: Promise<void>): Promise<void> {
    const [frame, pages, failures] = [this.#frame, this.#pages.splice(0), this.#failures];
    await confirmed;
    await this.#measure();
    const spans = (await Promise.all(pages.map((page) => this.#read(page)))).flat();
    if (this.#tick !== undefined && failures === this.#failures && spans.length > 0) {
      this.#publish(frame, spans, this.#tick);
    }
    this.#collecting = undefined;
    if (this.#confirmed) this.endFrame(this.#confirmed);
  }

  #publish(frame: number, spans: readonly (readonly [Command, number])[], tick: number): void {
    const times = new Map<Command, number>();
    for (const [command, ticks] of spans) times.set(command, (times.get(command) ?? 0) + ticks * tick / 1e6);
    const passes = Array.from(times, ([command, gpuMs]) => {
      this.times.set(command, gpuMs);
      return {
        label: command.label ||
          (command.kind === "pass" || command.kind === "encode" ? "" : command.writes[0]?.image.lineage.label ?? ""),
        gpuMs,
      };
    });
    this.latest = { frame, gpuMs: passes.reduce((sum, { gpuMs }) => sum + gpuMs, 0), passes };
  }

  async #measure(): Promise<void> {
    this.#tick ??= await measureTick(() => this.#readTicks());
  }

  /** The ticks of each pass of a page. Only a lost device fails here, and that is reported on its own. */
  async #read({ buffer, commands }: Page): Promise<(readonly [Command, number])[]> {
    const bytes = await this.#staging.read(buffer, 2 * Math.max(1, commands.length) * QUERY_BYTES).catch(() =>
      undefined
    );
    const ticks = bytes && new BigUint64Array(bytes);
    const spans = ticks
      ? commands.map((command, index) =>
        [command, Math.max(0, Number(ticks[2 * index + 1] - ticks[2 * index]))] as const
      )
      : [];
    if (bytes) this.#staging.giveBack(buffer);
    else this.#staging.destroy(buffer);
    return spans;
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
      set: this.#make.device.createQuerySet({ label, type: "timestamp", count: QUERIES }),
      resolved: this.#make.buffer("timing", QUERIES * QUERY_BYTES, usage),
      pipeline: this.#make.computePipeline({
        layout: "auto",
        compute: { module: this.#make.device.createShaderModule({ code: IDLE_WGSL }), entryPoint: "main" },
      }),
    };
  }
}
