import { RenderError } from "../../resources/api/errors.ts";
import { MAX_WAITING_WRITE_BYTES } from "../../resources/api/limits.ts";
import { underway } from "../../resources/platform/runtime.ts";
import type { Optimizer, Threshold } from "../../resources/platform/tuning.ts";
import { RENDER_ATTACHMENT } from "../../resources/platform/usages.ts";
import { type Image, viewOfSlice } from "../../resources/state/image.ts";
import { NONE, type PresentCommand, type ReadCommand } from "../../resources/work/commands.ts";
import { allows } from "../../resources/work/routes.ts";
import { isCommand, type Step } from "../../resources/work/steps.ts";
import { type FramePart, type Job, newSubmission } from "../../resources/work/submission.ts";
import { isRead } from "../../resources/work/traits.ts";
import { BindGroups } from "./bindings/bind_groups.ts";
import { Rings } from "./bindings/ring.ts";
import { Programs } from "./callbacks/programs.ts";
import { Canvases } from "./canvases/canvases.ts";
import { canHold, encodeBlank } from "./canvases/present.ts";
import { catchErrors, forQueue, isDenoDevice, withDevice } from "./device.ts";
import { Maker } from "./maker.ts";
import { nudged } from "./reads/nudges.ts";
import { Readback } from "./reads/readback.ts";
import { Recorder, type Toolkit } from "./recorder.ts";
import { type GpuHost, Run, type Thrown, type Workshop } from "./run.ts";
import { beginOn } from "./textures/attachments.ts";
import { scrubSlices } from "./textures/cleaning.ts";
import { Timer } from "./tracing/timer.ts";
import { Pipelines } from "./transfers/pipelines.ts";

const DRAWS_ON_CANVASES: Optimizer = true;

/** After a validation error, each callback gets its own encoder for this long, so that a repeat names one pass. */
const ISOLATION_FRAMES: Threshold = 60;

/** Back-pressure waits for the device after this many submits that no read has waited for. */
const MAX_UNAWAITED_SUBMITS: Threshold = 256;

/** The runtime keeps each write to a buffer until the next submit, so back-pressure makes one after this many. */
const MAX_UNSENT_WRITES: Threshold = 256;

/** The gpu system: runs storage plans on one device. */
export class Gpu implements Workshop {
  readonly host: GpuHost;
  readonly tools: Toolkit;
  readonly readback: Readback;
  readonly canvases: Canvases;
  readonly timer: Timer | undefined;
  /** The frame being queued. */
  #frame = 0;
  #isolateUntil = 0;
  #unsentWrites = 0;
  #unawaitedSubmits = 0;
  /** The bytes that were uploaded in those submits. The runtime keeps a copy of them until it has waited. */
  #unawaitedBytes = 0;
  #isAskingAhead = false;
  /** The reads of the frame that is being run. */
  #reads: ReadCommand[] = [];
  #confirmed: Promise<void> = Promise.resolve();

  constructor(device: GPUDevice, host: GpuHost) {
    const make = new Maker(device, host.counters);
    this.host = host;
    this.readback = new Readback(make);
    this.canvases = new Canvases(device, host.limits, host.report);
    this.timer = host.timing ? new Timer(make, this.readback.staging) : undefined;
    this.tools = {
      device,
      make,
      limits: host.limits,
      counters: host.counters,
      pipelines: Pipelines.of(device),
      rings: new Rings(make),
      programs: new Programs(make, host.limits),
      bindGroups: new BindGroups(make),
    };
  }

  /** Runs the plan of a frame, or of a `partial` one. Returns what was thrown, in it or before it. */
  run(steps: readonly Step[], frame: number, partial: boolean, thrown?: Thrown, job?: Job): Thrown | undefined {
    const reads = this.#reads;
    for (const step of steps) if (isRead(step)) reads.push(step);
    thrown = this.#execute(steps, { frame, job, partial, reads }, thrown);
    if (partial) return thrown;
    // No read settles before all of its frame is known to have run.
    this.readback.seal(this.#confirmed);
    if (reads.length > 0) this.#unawaitedSubmits = this.#unawaitedBytes = 0;
    this.#reads = [];
    this.timer?.endFrame(this.#confirmed);
    return thrown;
  }

  /** Runs a plan that only moves storage. */
  maintain(steps: readonly Step[], frame: number, job?: Job): void {
    this.#execute(steps, { frame, job, partial: false, reads: NONE });
  }

  /** Puts bytes on the device's own queue. */
  writeBuffer(buffer: GPUBuffer, offset: number, bytes: Uint8Array): void {
    const { device } = this.tools;
    this.#unawaitedBytes += bytes.length;
    this.#unsentWrites++;
    const caught = catchErrors(device, "validation");
    try {
      withDevice("write to a buffer", () => device.queue.writeBuffer(buffer, offset, forQueue(bytes)));
    } finally {
      underway(caught()).then((error) =>
        error && this.host.report(new RenderError("INVALID_OPERATION", `Cannot write to a buffer: ${error.message}`))
      );
    }
  }

  /** The texture of a surface's canvas, if it is one that the frame can draw straight into. */
  canvasTexture(command: PresentCommand): GPUTexture | undefined {
    const picture = this.canvases.acquireFor(command);
    return DRAWS_ON_CANVASES && picture && canHold(picture, command) ? picture.texture : undefined;
  }

  /** Cleans now what would be cleaned on its next use, for those who hold the texture itself. */
  scrub(image: Image): void {
    if (image.device.storage?.device.texture && !image.slices.every(({ device }) => device.defined)) {
      this.#aside((recorder) => scrubSlices(recorder, image));
    }
  }

  /** Takes a picture off a canvas. */
  scrubCanvas(context: GPUCanvasContext): void {
    this.#aside((recorder) => encodeBlank(recorder, this.canvases, context));
    this.canvases.finish();
  }

  /** Ages the caches. Called once a frame. */
  age(frame: number): void {
    this.#frame = frame;
    this.tools.bindGroups.age(frame);
    this.tools.rings.age(frame);
    this.readback.staging.age();
  }

  /** Resolves once the device's answers for all that has been run are dealt with. */
  get confirmed(): Promise<void> {
    return this.#confirmed;
  }

  /** Whether `ready` would wait. */
  get isBehind(): boolean {
    return this.#isUnawaited || this.readback.isBehind;
  }

  get #isUnawaited(): boolean {
    return this.#unawaitedSubmits >= MAX_UNAWAITED_SUBMITS || this.#unawaitedBytes >= MAX_WAITING_WRITE_BYTES;
  }

  /** Waits while the device is far behind. */
  async ready(): Promise<void> {
    if (this.#unsentWrites >= MAX_UNSENT_WRITES) {
      this.tools.device.queue.submit([]);
      this.#unsentWrites = 0;
      this.#unawaitedSubmits++;
    }
    if (this.#isUnawaited) await this.idle();
    await this.readback.ready();
  }

  /** Waits until all that was submitted has run, and any failure of it has been dealt with. */
  async idle(): Promise<void> {
    this.#unawaitedSubmits = this.#unawaitedBytes = 0;
    await this.readback.staging.finishWork();
    // Dealing with a failure can submit more.
    for (let confirmed; confirmed !== this.#confirmed;) await (confirmed = this.#confirmed);
    await this.timer?.arrived();
  }

  /** Has the runtime wait for all that was submitted. A process that ends before that can crash in the driver. */
  drain(): void {
    nudged(this.tools.device, this.tools.device.queue.onSubmittedWorkDone());
  }

  /** Drops what a failure may have left invalid in the caches. `lacksCulprit` says that the next one should name a pass. */
  forgetAfterFailure(outOfMemory: boolean, lacksCulprit: boolean): void {
    this.tools.bindGroups.clear();
    this.timer?.distrust();
    if (lacksCulprit) this.#isolateUntil = this.#frame + ISOLATION_FRAMES;
    if (!outOfMemory) return;
    this.tools.pipelines.clear();
    this.tools.programs.clear();
    this.timer?.clear();
    this.trim();
  }

  /** Destroys the buffers that are not in use. */
  trim(): void {
    this.tools.rings.clear();
    this.readback.staging.trim();
  }

  /** Rejects the reads in flight and destroys all buffers. Textures go by a plan, before this. */
  dispose(error: RenderError): void {
    this.timer?.clear();
    this.readback.seal(this.#confirmed);
    this.readback.dispose(error);
    this.trim();
    this.tools.bindGroups.clear();
  }

  #execute(steps: readonly Step[], part: FramePart, thrown?: Thrown): Thrown | undefined {
    const isolating = part.frame < this.#isolateUntil;
    if (isolating) this.#initializeImports(steps);
    const run = new Run(this, steps, part, isolating);
    thrown = run.execute(thrown);
    this.#confirmed = run.confirmed ?? this.#confirmed;
    this.#unawaitedSubmits += run.submits;
    if (run.submits > 0) this.#unsentWrites = 0;
    this.#unawaitedBytes += run.uploadedBytes;
    this.canvases.finish();
    this.#askAhead();
    return thrown;
  }

  /** Half way to a wait, asks whether the device has got this far. If it keeps up, the wait never comes. */
  #askAhead(): void {
    const [submits, bytes, { device }] = [this.#unawaitedSubmits, this.#unawaitedBytes, this.tools];
    const isHalfWay = 2 * submits >= MAX_UNAWAITED_SUBMITS || 2 * bytes >= MAX_WAITING_WRITE_BYTES;
    // In Deno the question itself blocks.
    if (!isHalfWay || this.#isAskingAhead || isDenoDevice(device)) return;
    this.#isAskingAhead = true;
    device.queue.onSubmittedWorkDone().then(() => {
      this.#unawaitedSubmits = Math.max(0, this.#unawaitedSubmits - submits);
      this.#unawaitedBytes = Math.max(0, this.#unawaitedBytes - bytes);
      this.#isAskingAhead = false;
    }, () => {});
  }

  /**
   * If Deno drops a submit of several command buffers, it still counts the new textures in the valid ones as zeroed,
   * and they then show what the driver had in that memory. The world's own are cleaned anyway.
   */
  #initializeImports(steps: readonly Step[]): void {
    const used = new Set(steps.flatMap((step) => isCommand(step) ? [...step.reads, ...step.writes] : []));
    for (const slice of used) {
      if (!slice.image.imported || !allows(slice.image, RENDER_ATTACHMENT)) continue;
      this.#aside((recorder) => beginOn(recorder, viewOfSlice(slice), "Framewright clean").end());
    }
  }

  /** A submit outside any frame. It fails only if the texture's owner has destroyed it, which leaves nothing to do. */
  #aside(record: (recorder: Recorder) => void): void {
    const recorder = new Recorder(this.tools, newSubmission({ frame: this.#frame, partial: false, reads: NONE }, true));
    try {
      record(recorder);
    } finally {
      recorder.close(true);
    }
  }
}
