// One storage plan on its way to the device.
import { messageOf, type RenderError } from "../../resources/api/errors.ts";
import type { Limits } from "../../resources/api/limits.ts";
import type { Tally } from "../../resources/api/stats.ts";
import { areaOf } from "../../resources/pixels/geometry.ts";
import type { Threshold } from "../../resources/platform/tuning.ts";
import type { History, Slice } from "../../resources/state/image.ts";
import type { Storage } from "../../resources/state/storage.ts";
import { USERS_REACH } from "../../resources/wgsl/source.ts";
import { type Command, type EncodeCommand, NONE, type PassCommand } from "../../resources/work/commands.ts";
import {
  isCommand,
  isMigration,
  type SkippedMigration,
  type Step,
  type StorageStep,
} from "../../resources/work/steps.ts";
import { type FramePart, newSubmission, type Reports, type Submission } from "../../resources/work/submission.ts";
import { commandName, isRead, isUsersOwn } from "../../resources/work/traits.ts";
import { type Namer, runCallback } from "./callbacks/callback_frame.ts";
import { encodeComputePass, encodePass } from "./callbacks/passes.ts";
import type { Canvases } from "./canvases/canvases.ts";
import { encodePresent } from "./canvases/present.ts";
import { catchErrors, watchQueue } from "./device.ts";
import { own } from "./own.ts";
import { type Readback, stagedBytes } from "./reads/readback.ts";
import { Recorder, type Toolkit } from "./recorder.ts";
import { prepareToBind } from "./textures/cleaning.ts";
import { bind, forgetContents, handOver, swap } from "./textures/contents.ts";
import { createTexture, destroyTexture } from "./textures/textures.ts";
import type { Timer } from "./tracing/timer.ts";
import { encodeBufferWrite, encodeFill, encodeTransfer, encodeUpload, preload } from "./transfers/transfers.ts";

/** Something that was thrown during a commit, and where. It drops the frame. */
export interface Thrown {
  readonly value: unknown;
  readonly where: string;
}

/** Where the gpu system reports to. */
export interface GpuHost {
  readonly budget: number;
  readonly counters: Tally;
  readonly limits: Limits;
  /** Each pass is to be timed. */
  readonly timing: boolean;
  readonly name: Namer;
  /** Takes a submission that the device will report on later. Returns when that has been dealt with. */
  submitted(submission: Submission, reports: Reports): Promise<void>;
  /** Takes work that is known, now, never to run. */
  abandoned(submission: Submission, thrown: Thrown): void;
  report(error: RenderError): void;
}

/** What a run works with. */
export interface Workshop {
  readonly host: GpuHost;
  readonly tools: Toolkit;
  readonly readback: Readback;
  readonly canvases: Canvases;
  readonly timer: Timer | undefined;
}

/** Textures that wait for a submit before they can be destroyed force one at this many bytes. */
const MAX_BYTES_TO_DESTROY: Threshold = 256 * 2 ** 20;

/** Runs a plan, normally in one submit. */
export class Run {
  /** Settles when all its submissions have been dealt with. */
  confirmed: Promise<void> | undefined;
  submits = 0;
  uploadedBytes = 0;
  readonly #shop: Workshop;
  readonly #steps: readonly Step[];
  readonly #part: FramePart;
  /** Each callback gets an encoder of its own. */
  readonly #isolating: boolean;
  readonly #timer: Timer | undefined;
  /** It may take several submits, of which any can fail alone. */
  #maySplit = false;
  #stagedBytesToCome = 0;
  #recorder: Recorder | undefined;
  #migrationError: string | undefined;
  #creations: Reports["creations"][number][] = [];
  /** Textures made and histories swapped since the last command. They belong to the submit of the next. */
  readonly #unclaimed: Reports["creations"][number][] = [];
  readonly #swaps: History[] = [];
  /** Each belongs to the submit of the command that replaces its slice. */
  readonly #skippedMigrations = new Map<Slice, SkippedMigration>();
  readonly #toDestroy: Storage[] = [];
  #bytesToDestroy = 0;

  constructor(shop: Workshop, steps: readonly Step[], part: FramePart, isolating: boolean) {
    this.#shop = shop;
    this.#steps = steps;
    this.#part = part;
    this.#isolating = isolating;
    this.#timer = shop.timer?.begin(steps, part.frame);
    for (const step of steps) {
      if (step.kind === "destroy" || isMigration(step)) this.#maySplit = true;
      else if (step.kind === "preload") this.uploadedBytes += areaOf(step.source.size) * step.image.format.bytes;
      else if ("payload" in step) this.uploadedBytes += step.payload.bytes!.length;
      else if (isRead(step)) this.#stagedBytesToCome += stagedBytes(step);
    }
  }

  /**
   * Once something has thrown, here or before, the commands are dropped, but storage still changes hands as planned
   * and contents are still migrated. Returns what was thrown.
   */
  execute(thrown: Thrown | undefined): Thrown | undefined {
    const steps = this.#steps;
    if (thrown) this.#abandon(steps, thrown);
    for (let index = 0; index < steps.length; index++) {
      const step = steps[index];
      if (!isCommand(step)) {
        this.#changeStorage(step);
      } else if (isMigration(step)) {
        try {
          encodeTransfer(this.#recorderFor(step, true), step);
        } catch (error) {
          this.#migrationError = messageOf(error);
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
    // Earlier failures must be followed through swaps that no submit came after.
    if (this.#swaps.length > 0) {
      const submission = { ...newSubmission(this.#part, false), swaps: this.#swaps };
      this.confirmed = this.#shop.host.submitted(submission, { creations: NONE });
    }
    return thrown;
  }

  #changeStorage(step: StorageStep): void {
    const { host, tools, tools: { counters } } = this.#shop;
    switch (step.kind) {
      case "create": {
        const overBudget = counters.bytes + step.storage.bytes > host.budget;
        if (this.#bytesToDestroy > (overBudget ? 0 : MAX_BYTES_TO_DESTROY)) this.#close(true);
        return void this.#unclaimed.push(createTexture(tools, step.storage, step.image));
      }
      case "preload": {
        const { image } = step;
        const caught = catchErrors(tools.device, "validation", "out-of-memory");
        try {
          return preload(tools.device, image, step.source);
        } finally {
          const storage = image.device.storage!;
          this.#unclaimed.push(caught().then((error) => error && { storage, image, message: error.message }));
        }
      }
      case "bind":
        return bind(step.image, step.storage);
      case "handOver":
        return handOver(step.from, step.to);
      case "skipMigration":
        this.#recorder?.backUp(step.image.slice, step.backup.slice);
        return void this.#skippedMigrations.set(step.image.slice, step);
      case "swap":
        this.#swaps.push(step.history);
        return swap(step.history);
      case "destroy":
        if (!this.#recorder?.uses(step.storage)) return destroyTexture(counters, step.storage);
        this.#toDestroy.push(step.storage);
        this.#bytesToDestroy += step.storage.bytes;
    }
  }

  /** Migrations get submits of their own: were one dropped with a faulty pass, the contents would be gone. */
  #recorderFor(command: Command, migrating: boolean): Recorder {
    if (this.#recorder && this.#recorder.submission.migrating !== migrating) this.#close(true);
    const recorder = this.#recorder ??= new Recorder(
      this.#shop.tools,
      newSubmission(this.#part, migrating),
      this.#timer,
    );
    const submission = own(recorder.submission);
    this.#claimCreations();
    while (this.#swaps.length > 0) submission.swaps.push(this.#swaps.shift()!);
    if (!migrating && this.#skippedMigrations.size > 0) this.#claimSkipped(command, submission.skippedMigrations);
    submission.commands.push(command);
    submission.initializedBefore.push(submission.initialized.length);
    return recorder;
  }

  #claimSkipped({ writes, plan }: Command, skippedMigrations: SkippedMigration[]): void {
    for (const slice of [...writes, ...plan.resolves?.flatMap((resolve) => resolve?.writes ?? []) ?? []]) {
      const skipped = this.#skippedMigrations.get(slice);
      if (skipped) skippedMigrations.push(skipped);
      this.#skippedMigrations.delete(slice);
    }
  }

  #claimCreations(): void {
    if (this.#unclaimed.length === 0) return;
    for (const creation of this.#unclaimed.splice(0)) this.#creations.push(creation);
  }

  #discardsOf({ plan: { discards } }: PassCommand): readonly Slice[] {
    // Deno zeroes a texture that one command buffer discards, even if the next one in the submit redraws it.
    if (this.#isolating) return NONE;
    // What would overwrite a lasting image may be in a later submit, and be dropped when this one has run.
    return this.#maySplit ? discards.filter(({ image }) => image.transient) : discards;
  }

  #encode(recorder: Recorder, command: Command): void {
    const { host, readback, canvases } = this.#shop;
    switch (command.kind) {
      case "pass":
        encodePass(recorder, command, this.#discardsOf(command), host.name);
        break;
      case "encode":
        prepareToBind(recorder, command.reads, USERS_REACH);
        prepareToBind(recorder, command.writes, USERS_REACH);
        for (const slice of command.writes) recorder.define(slice);
        if (command.records === "nothing") return this.#runExternal(recorder.submission, command);
        if (command.records === "dispatches") encodeComputePass(recorder, command, host.name);
        else runCallback(recorder, command, host.name, recorder.encoder);
        break;
      case "transfer":
        return encodeTransfer(recorder, command);
      case "fill":
        return encodeFill(recorder, command);
      case "upload":
        return encodeUpload(recorder, command);
      case "writeBuffer":
        encodeBufferWrite(recorder, command);
        break;
      case "present":
        return encodePresent(recorder, canvases, command);
      case "read":
      case "readBuffer":
        readback.encode(recorder, command, this.#stagedBytesToCome);
        this.#stagedBytesToCome -= stagedBytes(command);
        break;
      default:
        command satisfies never;
    }
    if (this.#isolating && isUsersOwn(command)) recorder.isolate(command);
  }

  /** Its callback's own submits stand in for the submit of a recorder. */
  #runExternal({ initialized }: Submission, command: EncodeCommand): void {
    const cleaned = new Set(initialized);
    this.#close(true);
    const recorder = this.#recorderFor(command, false);
    const { atRisk } = own(recorder.submission);
    const loseAll = (): void => command.writes.forEach((slice) => atRisk.push(slice));
    const stopWatching = watchQueue(this.#shop.tools.device);
    recorder.externalError = Promise.resolve(undefined);
    try {
      runCallback(recorder, command, this.#shop.host.name, undefined);
    } catch (error) {
      if (stopWatching().length > 0) loseAll();
      throw error;
    }
    for (const slice of command.writes) if (cleaned.has(slice)) atRisk.push(slice);
    recorder.externalError = Promise.all(stopWatching()).then((errors) => {
      // Should anything fail, the calls that ran have left a part of the work.
      if (errors.includes(undefined)) loseAll();
      return errors.find(Boolean);
    });
    this.#close(true);
  }

  #abandon(rest: readonly Step[], thrown: Thrown): void {
    const dropped = own(newSubmission(this.#part, false));
    const recorded = this.#recorder && own(this.#recorder.submission);
    if (recorded) {
      recorded.initialized.splice(0).forEach(forgetContents);
      dropped.commands = recorded.commands.splice(0);
      dropped.atRisk = recorded.atRisk.splice(0);
      dropped.stores = recorded.stores;
      dropped.skippedMigrations = recorded.skippedMigrations.splice(0);
    }
    for (const skipped of this.#skippedMigrations.values()) dropped.skippedMigrations.push(skipped);
    for (const step of rest) {
      if (step.kind === "skipMigration") dropped.skippedMigrations.push(step);
      else if (isCommand(step) && !isMigration(step)) dropped.commands.push(step);
    }
    this.#close(false);
    this.#timer?.forget();
    this.#shop.host.abandoned(dropped, thrown);
  }

  #close(run: boolean): void {
    const recorder = this.#recorder;
    if (!recorder && this.#creations.length === 0) return;
    const { host, tools } = this.#shop;
    const reports = recorder?.close(run, this.#creations, this.#migrationError) ?? { creations: this.#creations };
    this.#recorder = this.#migrationError = undefined;
    this.#creations = [];
    if (this.#toDestroy.length > 0) {
      for (const storage of this.#toDestroy.splice(0)) destroyTexture(tools.counters, storage);
      this.#bytesToDestroy = 0;
    }
    if (recorder) this.submits++;
    this.confirmed = host.submitted(recorder?.submission ?? newSubmission(this.#part, false), reports);
  }
}
