import { messageOf } from "../../resources/api/errors.ts";
import type { Limits } from "../../resources/api/limits.ts";
import type { Counters } from "../../resources/api/stats.ts";
import type { Aspect } from "../../resources/pixels/formats.ts";
import { cached } from "../../resources/platform/cache.ts";
import type { Slice, View } from "../../resources/state/image.ts";
import type { Storage } from "../../resources/state/storage.ts";
import { type Command, NONE } from "../../resources/work/commands.ts";
import type { Reports, Submission, Suspicion } from "../../resources/work/submission.ts";
import type { BindGroups } from "./bindings/bind_groups.ts";
import type { Rings } from "./bindings/ring.ts";
import type { Programs } from "./callbacks/programs.ts";
import { catchErrors, either } from "./device.ts";
import type { Maker } from "./maker.ts";
import { own } from "./own.ts";
import { relabel, textureOf, viewOf } from "./textures/textures.ts";
import { initializeVolume } from "./textures/volumes.ts";
import type { Timer } from "./tracing/timer.ts";
import type { Pipelines } from "./transfers/pipelines.ts";

/** What a world keeps on one device from frame to frame. */
export interface Toolkit {
  readonly device: GPUDevice;
  readonly make: Maker;
  readonly limits: Limits;
  readonly counters: Counters;
  readonly pipelines: Pipelines;
  readonly rings: Rings;
  readonly programs: Programs;
  readonly bindGroups: BindGroups;
}

const ENCODER = { label: "Framewright frame" };

let recordersMade = 0;

/**
 * Query sets that must outlive their users. When a pass fails, wgpu keeps its closing timestamp in an encoder that it
 * reuses, and writes it after some later pass. If the set has been freed by then, the process crashes.
 */
const keptQuerySets = new WeakMap<GPUDevice, Set<GPUQuerySet>>();

async function keepIfRejected(device: GPUDevice, sets: Set<GPUQuerySet>, rejected: Promise<unknown>): Promise<void> {
  if (await rejected) { for (const set of sets) cached(keptQuerySets, device, () => new Set()).add(set); }
}

/** One submit in the making: its encoder, its error scopes, and the record of what it is meant to do. */
export class Recorder {
  readonly tools: Toolkit;
  readonly submission: Submission;
  /** Buffers that only this submit needs. */
  readonly temporaries: GPUBuffer[] = [];
  /** What the device will say of the shaders that its callbacks use. */
  readonly shaders: Suspicion[] = [];
  /** Present if a callback submits by itself: the first error of those submits. Any error then counts as dropping it. */
  externalError: Promise<GPUError | undefined> | undefined;
  readonly id = recordersMade++;
  readonly #finished: GPUCommandBuffer[] = [];
  readonly #isolated: Suspicion[] = [];
  readonly #outOfMemory: () => Promise<GPUError | undefined>;
  readonly #invalid: () => Promise<GPUError | undefined>;
  readonly #timer: Timer | undefined;
  #encoder: GPUCommandEncoder | undefined;
  #timestamps: Set<GPUQuerySet> | undefined;

  constructor(tools: Toolkit, submission: Submission, timer?: Timer) {
    this.#timer = timer;
    this.tools = tools;
    this.submission = submission;
    this.#outOfMemory = catchErrors(tools.device, "out-of-memory");
    this.#invalid = catchErrors(tools.device, "internal", "validation");
  }

  get encoder(): GPUCommandEncoder {
    return this.#encoder ??= this.tools.device.createCommandEncoder(ENCODER);
  }

  beginPass(descriptor: GPURenderPassDescriptor): GPURenderPassEncoder {
    this.tools.counters.passes++;
    return this.#timed(descriptor).beginRenderPass(descriptor);
  }

  beginComputePass(descriptor: GPUComputePassDescriptor): GPUComputePassEncoder {
    return this.#timed(descriptor).beginComputePass(descriptor);
  }

  /** Ends a pass whose descriptor may have had timestamps of the user's. */
  endPass(pass: GPURenderPassEncoder | GPUComputePassEncoder): void {
    pass.end();
    this.#timer?.afterPass(this.encoder);
  }

  texture(view: View): GPUTexture {
    return textureOf(this.#use(view), view);
  }

  /** A place in a view's slice, for a copy. */
  location(view: View, x: number, y: number): GPUTexelCopyTextureInfo {
    return { texture: this.texture(view), mipLevel: view.slice.level, origin: [x, y, view.slice.layer] };
  }

  /** A view's slice, to attach or, given a plane, to sample. With `all`, all that the view reaches. */
  view(view: View, aspect?: Aspect, all: boolean = false): GPUTextureView {
    const onePlane = aspect !== undefined && view.format.aspects.length > 1;
    return viewOf(this.#use(view), view, !onePlane ? "all" : aspect === "depth" ? "depth-only" : "stencil-only", all);
  }

  /** Notes that a command is about to fill or clean a slice. Returns whether it had contents before. */
  define(slice: Slice): boolean {
    own(slice.device).edgesIn = -1;
    if (slice.device.defined) return true;
    own(slice.device).defined = true;
    own(slice.device).definedIn = this.id;
    own(this.submission).initialized.push(slice);
    return false;
  }

  /** Notes that a command's callback may store to these slices, whichever way it has listed them. */
  noteStore(command: Command, slices: readonly Slice[]): void {
    const stored = cached(own(this.submission).stores ??= new Map(), command, (): Slice[] => []);
    for (const slice of slices) stored.push(slice);
  }

  /** Notes that `backup` has what `slice` had. If only this submit gives it that, it is no use once this one fails. */
  backUp(slice: Slice, backup: Slice): void {
    if (slice.device.definedIn === this.id) own(this.submission).initialized.push(backup);
  }

  /** Whether destroying `storage` must wait for this submit. */
  uses(storage: Storage): boolean {
    return storage.device.usedIn === this.id;
  }

  /** Ends the encoder after `command`, so that an error in it can be told from the others'. */
  isolate(command: Command): void {
    const caught = catchErrors(this.tools.device, "validation");
    try {
      this.#finish();
    } finally {
      this.#isolated.push(caught().then((error) => error && { command, message: error.message }));
    }
  }

  /** Submits what was recorded. If it must not run, or `thrown` says why it cannot, it is only closed. */
  close(run: boolean, creations: Reports["creations"] = NONE, thrown?: string): Reports {
    const { device, rings, counters } = this.tools;
    let rejected: Reports["rejected"];
    try {
      rings.flush();
      if (run && thrown === undefined) rejected = this.#submit(device, counters);
    } catch (error) {
      thrown = messageOf(error);
    }
    for (let buffer; (buffer = this.temporaries.pop());) buffer.destroy();
    if (thrown !== undefined) rejected = Promise.resolve({ message: thrown });
    if (this.#timestamps && rejected) keepIfRejected(device, this.#timestamps, rejected);
    const invalid = this.#invalid();
    const outOfMemory = this.#outOfMemory();
    if (run && this.externalError) rejected ??= either(either(this.externalError, invalid), outOfMemory);
    return { creations, invalid, outOfMemory, rejected, isolated: this.#isolated, shaders: this.shaders };
  }

  #timed(descriptor: GPUComputePassDescriptor): GPUCommandEncoder {
    this.#timer?.beforePass(this.encoder, descriptor, this.submission.commands.at(-1)!);
    if (descriptor.timestampWrites) (this.#timestamps ??= new Set()).add(descriptor.timestampWrites.querySet);
    return this.encoder;
  }

  #submit(device: GPUDevice, counters: Counters): Reports["rejected"] {
    if (this.#timer?.hasOpenQueries) this.#timer.resolve(this.encoder);
    this.#finish();
    if (this.#finished.length === 0) return undefined;
    // A scope of its own tells a dropped frame from one that ran beside some other error.
    const caught = catchErrors(device, "out-of-memory", "validation");
    let rejected: Reports["rejected"];
    try {
      device.queue.submit(this.#finished);
      counters.submits++;
    } finally {
      rejected = caught();
    }
    return rejected;
  }

  #finish(): void {
    if (this.#encoder) this.#finished.push(this.#encoder.finish());
    this.#encoder = undefined;
  }

  #use({ image }: View): Storage {
    const storage = image.device.storage!;
    const { label } = image.lineage;
    if (image.isVolume) initializeVolume(this.tools.device, textureOf(storage, image), image.format);
    own(storage.device).usedIn = this.id;
    if (storage.device.label !== label && !storage.foreign) relabel(storage, label);
    return storage;
  }
}
