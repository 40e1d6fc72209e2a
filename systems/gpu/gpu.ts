import {
  type Command,
  commandName,
  hasCallback,
  isCarry,
  type ReadCommand,
  type Step,
  type StorageStep,
} from "../../resources/commands.ts";
import { messageOf, type RenderError } from "../../resources/errors.ts";
import type { Counters } from "../../resources/stats.ts";
import type { Storage } from "../../resources/storage.ts";
import type { Failure, Reports, Submission } from "../../resources/submission.ts";
import { BindGroups } from "./bind_groups.ts";
import { encodeFill, encodeTransfer, encodeUpload } from "./blits.ts";
import { type Namer, runCallback } from "./callback_frame.ts";
import { bind, handOver } from "./contents.ts";
import { own } from "./own.ts";
import { Params } from "./params.ts";
import { encodePass, ensureDefined } from "./passes.ts";
import { Pipelines } from "./pipelines.ts";
import { Presenter } from "./presenter.ts";
import { Readback, stagedBytes } from "./readback.ts";
import { Recorder, type Toolkit } from "./recorder.ts";
import { createTexture, destroyTexture } from "./textures.ts";

/** Something that was thrown during a commit, and where. It drops the frame. */
export interface Thrown {
  readonly value: unknown;
  readonly where: string;
}

/** Where the gpu system reports to. */
export interface GpuHost {
  readonly budget: number;
  readonly counters: Counters;
  readonly name: Namer;
  /** Takes a submission that the device will report on later. Returns when that has been dealt with. */
  submitted(submission: Submission, reports: Reports): Promise<void>;
  /** Takes work that is known, now, never to run. */
  abandoned(submission: Submission, thrown: Thrown): void;
  report(error: RenderError): void;
}

/** Textures that wait for a submit before they can be destroyed force one at this many bytes. */
const MAX_DOOMED_BYTES = 256 * 2 ** 20;

/** After a validation error, each callback gets its own encoder for this long, so that a repeat names one pass. */
const ISOLATION_FRAMES = 60;

/** Back-pressure waits for the device after this many submits that no read has waited for. */
const MAX_UNAWAITED_SUBMITS = 256;

/** The gpu system: runs storage plans on one device. */
export class Gpu {
  readonly readback: Readback;
  readonly #host: GpuHost;
  readonly #tools: Toolkit;
  readonly #presenter: Presenter;
  #isolateUntil = 0;
  #unawaitedSubmits = 0;
  #confirmed: Promise<void> = Promise.resolve();

  // The state of the run in progress.
  #frame = 0;
  #reads: ReadCommand[] = [];
  #stagedBytesToCome = 0;
  #recorder: Recorder | undefined;
  #carryError: string | undefined;
  #creations: Reports["creations"][number][] = [];
  /** Textures made since the last command. They belong to the submit of the next. */
  #unclaimed: Reports["creations"][number][] = [];
  #doomed: Storage[] = [];
  #doomedBytes = 0;

  constructor(device: GPUDevice, host: GpuHost) {
    this.#host = host;
    this.readback = new Readback(device);
    this.#presenter = new Presenter(host.report);
    this.#tools = {
      device,
      counters: host.counters,
      pipelines: Pipelines.of(device),
      params: new Params(device),
      bindGroups: new BindGroups(device),
    };
  }

  /**
   * Runs a plan, normally in one submit. Once something has thrown, here or before, the commands are dropped, but
   * storage still changes hands as planned and contents are still carried. Returns what was thrown.
   */
  run(steps: readonly Step[], frame: number, thrown?: Thrown): Thrown | undefined {
    this.#frame = frame;
    this.#reads = steps.filter((step) => step.kind === "read");
    this.#stagedBytesToCome = this.#reads.reduce((sum, read) => sum + stagedBytes(read), 0);
    if (thrown) this.#abandon(steps, thrown);
    for (let index = 0; index < steps.length; index++) {
      const step = steps[index];
      if (!("writes" in step)) {
        this.#changeStorage(step);
      } else if (isCarry(step)) {
        try {
          encodeTransfer(this.#recorderFor(step, true), step);
        } catch (error) {
          this.#carryError = messageOf(error);
        }
      } else if (!thrown) {
        try {
          this.#encode(this.#recorderFor(step, false), step);
        } catch (value) {
          this.#abandon(steps.slice(index + 1), thrown = { value, where: commandName(step) });
        }
      }
    }
    this.#claimCreations();
    this.#close(true);
    this.#presenter.finish();
    this.readback.seal(this.#confirmed);
    if (this.#reads.length > 0) this.#unawaitedSubmits = 0;
    return thrown;
  }

  /** Ages the caches. Called once a frame. */
  age(frame: number): void {
    this.#tools.bindGroups.age(frame);
    this.readback.staging.age();
  }

  /** Waits while the device is far behind. */
  async ready(): Promise<void> {
    if (this.#unawaitedSubmits >= MAX_UNAWAITED_SUBMITS) await this.idle();
    await this.readback.ready();
  }

  /** Waits until all that was submitted has run, and any failure of it has been dealt with. */
  async idle(): Promise<void> {
    this.#unawaitedSubmits = 0;
    // A lost device is reported on its own.
    await this.#tools.device.queue.onSubmittedWorkDone().catch(() => {});
    // Dealing with a failure can submit more.
    for (let confirmed; confirmed !== this.#confirmed;) await (confirmed = this.#confirmed);
  }

  /** Drops what a failure may have left invalid in the caches. */
  forgetAfter({ error }: Failure): void {
    this.#tools.bindGroups.clear();
    if (error.code !== "OUT_OF_MEMORY") return void (this.#isolateUntil = this.#frame + ISOLATION_FRAMES);
    this.#tools.pipelines.clear();
    this.trim();
  }

  /** Destroys the buffers that are not in use. */
  trim(): void {
    this.#tools.params.clear();
    this.readback.staging.trim();
  }

  /** Rejects the reads in flight and destroys all buffers. Textures go by a plan, before this. */
  dispose(error: RenderError): void {
    this.readback.dispose(error);
    this.#tools.params.clear();
    this.#tools.bindGroups.clear();
  }

  #changeStorage(step: StorageStep): void {
    const { device, counters } = this.#tools;
    switch (step.kind) {
      case "create": {
        const overBudget = counters.bytes + step.storage.bytes > this.#host.budget;
        if (this.#doomedBytes > (overBudget ? 0 : MAX_DOOMED_BYTES)) this.#close(true);
        this.#unclaimed.push(createTexture(device, counters, step.storage, step.image));
        break;
      }
      case "bind":
        return bind(step.image, step.storage);
      case "handOver":
        return handOver(step.from, step.to);
      case "destroy":
        if (!this.#recorder?.uses(step.storage)) return destroyTexture(counters, step.storage);
        this.#doomed.push(step.storage);
        this.#doomedBytes += step.storage.bytes;
    }
  }

  /** Carries get submits of their own: were one dropped with a faulty pass, the contents would be gone. */
  #recorderFor(command: Command, carrying: boolean): Recorder {
    if (this.#recorder && this.#recorder.submission.carrying !== carrying) this.#close(true);
    const recorder = this.#recorder ??= new Recorder(this.#tools, this.#frame, this.#reads, carrying);
    this.#claimCreations();
    own(recorder.submission).commands.push(command);
    return recorder;
  }

  #claimCreations(): void {
    if (this.#unclaimed.length === 0) return;
    for (const creation of this.#unclaimed) this.#creations.push(creation);
    this.#unclaimed = [];
  }

  #encode(recorder: Recorder, command: Command): void {
    switch (command.kind) {
      case "pass":
        // Deno zeroes a texture that one command buffer discards, even if the next one in the submit redraws it.
        encodePass(recorder, command, this.#frame < this.#isolateUntil ? 0 : command.plan.discards, this.#host.name);
        break;
      case "encode":
        for (const image of command.bindings) ensureDefined(recorder, image);
        runCallback(recorder, command, this.#host.name, command.run, recorder.encoder);
        break;
      case "transfer":
        return encodeTransfer(recorder, command);
      case "fill":
        return encodeFill(recorder, command);
      case "upload":
        return encodeUpload(recorder, command);
      case "present":
        return this.#presenter.encode(recorder, command);
      case "read":
        this.readback.encode(recorder, command, this.#stagedBytesToCome);
        this.#stagedBytesToCome -= stagedBytes(command);
    }
    if (this.#frame < this.#isolateUntil && hasCallback(command)) recorder.isolate(command);
  }

  #abandon(rest: readonly Step[], thrown: Thrown): void {
    const recorded = this.#recorder && own(this.#recorder.submission);
    const skipped = rest.filter((step) => "writes" in step && !isCarry(step)) as Command[];
    const commands = [...recorded?.commands.splice(0) ?? [], ...skipped];
    const fresh = recorded?.fresh.splice(0) ?? [];
    this.#host.abandoned({ frame: this.#frame, commands, fresh, reads: this.#reads, carrying: false }, thrown);
    this.#close(false);
  }

  #close(run: boolean): void {
    const recorder = this.#recorder;
    if (!recorder && this.#creations.length === 0) return;
    const reports = { ...recorder?.close(run, this.#carryError), creations: this.#creations };
    this.#recorder = this.#carryError = undefined;
    this.#creations = [];
    for (const storage of this.#doomed.splice(0)) destroyTexture(this.#tools.counters, storage);
    this.#doomedBytes = 0;
    if (recorder) this.#unawaitedSubmits++;
    const submission = recorder?.submission ??
      { frame: this.#frame, commands: [], fresh: [], reads: this.#reads, carrying: false };
    this.#confirmed = this.#host.submitted(submission, reports);
  }
}
