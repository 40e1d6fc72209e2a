import type { Renderbuffer } from "../../resources/api/entity.ts";
import { messageOf, refuse, RenderError, show } from "../../resources/api/errors.ts";
import { redirectLog, RenderErrorEvent } from "../../resources/api/events.ts";
import { newTally, type Tally } from "../../resources/api/stats.ts";
import { inNextTask, underway } from "../../resources/platform/runtime.ts";
import { type Image, imageName } from "../../resources/state/image.ts";
import { nameOf, type State } from "../../resources/state/state.ts";
import { type Command, NONE } from "../../resources/work/commands.ts";
import { newPlan, type Plan } from "../allocation/ledger.ts";
import { planRelief, planReset } from "../allocation/upkeep.ts";
import { resolveAll } from "../attachments/attachments.ts";
import { checkAbility, checkExtent } from "../calls/checks/abilities.ts";
import { dropQueue, queuedCommands } from "../calls/queue/queue.ts";
import {
  checkCapable,
  checkWishes,
  destroyDevice,
  limitsOf,
  requestDevice,
  watchLoss,
  type Wishes,
} from "../gpu/device.ts";
import { Gpu } from "../gpu/gpu.ts";
import type { Thrown } from "../gpu/run.ts";
import { bind } from "../gpu/textures/contents.ts";
import { type Entry, entryOf, Journal } from "../recovery/journal.ts";
import { own } from "../recovery/own.ts";
import { confirm, type Damage, recover } from "../recovery/recovery.ts";
import type { Taint } from "../recovery/taint.ts";
import { judge } from "../recovery/verdict.ts";

/** Pauses before each try at a new device, in milliseconds. A driver that has just been reset needs a moment. */
const RECONNECT_DELAYS = [0, 100, 500, 2000];

/** The error that a dropped frame's reads reject with. */
export function errorFor({ value, where }: Thrown): RenderError {
  const code = value instanceof RenderError ? value.code : "INVALID_OPERATION";
  return new RenderError(code, `The frame was dropped because ${where} threw: ${messageOf(value)}`, { cause: value });
}

function wasUnpadding({ forgotten, commands, skippedMigrations }: Entry): boolean {
  return forgotten || skippedMigrations.length > 0 || commands.some(({ reads }) => reads[0]?.image.origin);
}

/** A world's tie to its device: it runs plans there, hears of failures, and outlives the device. */
export class Connection {
  readonly counters: Tally = newTally();
  device: GPUDevice;
  /** Absent while there is no working device. */
  gpu: Gpu | undefined;
  /** Why there is none. */
  outage: RenderError | undefined;
  readonly #state: State;
  readonly #events: EventTarget;
  readonly #wishes: Wishes;
  #ownsDevice = false;
  #journal: Journal | undefined;
  /** Work that was abandoned in this frame, and the last entry before it. */
  #abandoned: { entry: Entry; after: Entry | undefined } | undefined;
  /** The failures of this frame's earlier parts. The rest of it was not queued in time to be dropped with them. */
  #unfinished: { readonly frame: number; readonly taints: readonly Taint[] } | undefined;
  /** For a strict world: the first late failure that has rejected no wait yet, and the first that nobody has heard. */
  #unraised: RenderError | undefined;
  #unheard: RenderError | undefined;
  /** The frames that were counted as dropped last. A frame in several submits can fail several times. */
  #dropped: number[] = [];
  #stopWatching: (() => void) | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(state: State, events: EventTarget, device: GPUDevice, owned: boolean, wishes: Wishes) {
    this.#wishes = wishes;
    this.#state = state;
    this.#events = events;
    this.device = device;
    if (wishes.strict) redirectLog(events, (error) => this.#unheard ??= error);
    this.#join(device, owned, Promise.resolve());
  }

  /** Runs a plan that only moves storage. Returns what `write` did. */
  maintain<Result>(write: (plan: Plan) => Result): Result {
    const plan = newPlan(this.#state);
    const result = write(plan);
    if (plan.steps.length > 0) this.gpu?.maintain(plan.steps, this.#state.frame);
    return result;
  }

  /** Waits while the device's answers are far behind. */
  async catchUp(): Promise<void> {
    for (let lag; (lag = this.#journal!.lag(this.#state.frame));) await lag;
  }

  /** Rejects the reads among the next commands that depend on a failed part of their frame. */
  followUp(commands: readonly Command[]): void {
    if (this.#unfinished?.frame !== this.#state.frame) this.#unfinished = undefined;
    for (const taint of this.#unfinished?.taints ?? NONE) taint.followQueued(commands);
  }

  /** Deals with the work that a throw has just kept from running. */
  recoverAbandoned(): void {
    if (!this.#abandoned) return;
    const { entry, after } = this.#abandoned;
    this.#abandoned = undefined;
    // The frame's swaps came before the passes that were dropped, although those after the throw were recorded later.
    const migrations = this.#journal!.after(after).map((later) => ({ ...later, swaps: NONE }));
    const { reports } = this.#recover([entry], migrations, false);
    // The throw tells of itself. Listeners must not run in the middle of a commit.
    for (const [error, lost] of reports) if (lost.length > 0) queueMicrotask(() => this.report(error, lost));
  }

  /** Counts a frame as dropped, once. */
  countDropped(frame: number): void {
    if (this.#dropped.includes(frame)) return;
    this.#dropped = [frame, ...this.#dropped.slice(0, 7)];
    this.counters.droppedFrames++;
  }

  /** In a strict world, throws the first late failure since the last time. */
  raise(): void {
    const error = this.#unraised;
    this.#unraised = this.#unheard = undefined;
    if (error) throw error;
  }

  /** At disposal: logs a failure that no wait is left to tell of. */
  logUnraised(): void {
    if (this.#unheard) console.error(this.#unheard);
  }

  /** Fires `error`, and the more specific event if there is one. */
  report(error: RenderError, lost: readonly Image[] = []): void {
    const renderbuffers = [...new Set(lost.map(({ lineage }) => lineage.entity))]
      .filter((entity): entity is Renderbuffer => this.#state.store.alive(entity));
    if (this.#wishes.strict) this.#unraised ??= error;
    const specific = error.code === "OUT_OF_MEMORY" ? ["outofmemory"] : error === this.outage ? ["devicelost"] : [];
    for (const type of ["error", ...specific]) {
      this.#events.dispatchEvent(new RenderErrorEvent(type, error, renderbuffers));
    }
  }

  /** Carries on with another device. Resolves once that is known to be capable. */
  replace(device: GPUDevice, owned: boolean): Promise<void> {
    const action = "replace the device";
    const state = this.#state;
    const limits = limitsOf(device, action);
    if (device === this.device) refuse("INVALID_OPERATION", action, "the world already has this one");
    checkWishes(this.#wishes, action, limits.features, "it");
    for (const image of state.images) {
      checkAbility(limits, `${action} of ${imageName(image)}`, image);
      checkExtent(limits, action, image, false);
    }
    this.leave(new RenderError("DEVICE_LOST", "The device was replaced before the pixels were read"));
    own(state.link).limits = limits;
    resolveAll(state);
    const capable = checkCapable(device, action);
    this.#join(device, owned, capable.catch((error) => this.#lose(device, error)));
    this.#events.dispatchEvent(new Event("devicerestored"));
    return capable;
  }

  /** Settles every read with `error`, destroys all that was made on the device, and the device if it is ours. */
  leave(error: RenderError): void {
    clearTimeout(this.#timer);
    this.#stopWatching?.();
    this.#journal?.close();
    this.#unfinished = undefined;
    dropQueue(this.#state, error);
    this.maintain(planReset);
    for (const image of this.#state.images) bind(image, undefined);
    this.gpu?.dispose(error);
    this.gpu = undefined;
    this.outage = error;
    if (this.#ownsDevice) destroyDevice(this.device);
    this.#ownsDevice = false;
  }

  #join(device: GPUDevice, owned: boolean, checked: Promise<void>): void {
    const state = this.#state;
    const journal = this.#journal = new Journal(checked, (answered, unanswered) => this.#settle(answered, unanswered));
    this.device = device;
    this.#ownsDevice = owned;
    this.outage = undefined;
    this.gpu = new Gpu(device, {
      budget: state.budget,
      counters: this.counters,
      limits: state.limits,
      timing: this.#wishes.timing,
      name: (handle) => state.store.alive(handle) ? nameOf(state, handle) : show(handle),
      submitted: (submission, reports) => journal.add(submission, judge(submission, reports)),
      abandoned: (submission, thrown) => {
        const failure = { error: errorFor(thrown), dropped: true, refusals: NONE };
        this.#abandoned = { entry: { ...entryOf(submission), failure }, after: journal.last };
      },
      // Listeners must not run in the middle of a plan.
      report: (error) => queueMicrotask(() => this.report(error)),
    });
    this.#stopWatching = watchLoss(device, (why) => {
      this.#lose(device, new RenderError("DEVICE_LOST", `The device was lost: ${why}`));
    });
  }

  #settle(answered: readonly Entry[], unanswered: readonly Entry[]): void {
    const [first] = answered;
    if (!first.failure) {
      if (first.migrating || first.skippedMigrations.length > 0) this.maintain((plan) => confirm(plan, first));
      return;
    }
    const failed = answered.filter(({ failure }) => failure);
    const starved = failed.filter(({ failure, cause }) => (cause ?? failure!.error).code === "OUT_OF_MEMORY");
    this.gpu!.forgetAfterFailure(
      starved.length > 0,
      failed.some(({ failure }) => failure!.error.code !== "OUT_OF_MEMORY"),
    );
    const goesOn = failed.some(({ partial, frame }) => partial && frame === this.#state.frame);
    const { reports } = this.#recover(answered, unanswered, goesOn);
    this.maintain((plan) => {
      for (const entry of answered) confirm(plan, entry);
      if (starved.length > 0) planRelief(plan, starved.some(wasUnpadding));
    });
    for (const [error, lost] of reports) this.report(error, lost);
  }

  #recover(entries: readonly Entry[], unanswered: readonly Entry[], goesOn: boolean): Damage {
    for (const { failure, migrating, frame } of entries) if (failure?.dropped && !migrating) this.countDropped(frame);
    const damage = this.maintain((plan) => recover(plan, entries, unanswered));
    const { frame } = this.#state;
    const queued = queuedCommands(this.#state);
    const earlier = this.#unfinished?.frame === frame ? this.#unfinished.taints : NONE;
    if (goesOn) this.#unfinished = { frame, taints: [...earlier, damage.taint] };
    else damage.taint.followQueued(queued);
    damage.taint.rejectBufferReads(queued);
    for (const image of damage.shared) this.gpu!.scrub(image);
    for (const context of damage.taint.canvases) this.gpu!.scrubCanvas(context);
    return damage;
  }

  #lose(device: GPUDevice, error: RenderError): void {
    if (device !== this.device || !this.gpu) return;
    const owned = this.#ownsDevice;
    this.leave(error);
    this.report(error, this.#state.images.filter((image) => !image.transient));
    if (owned) this.#reconnect(error, 0);
  }

  /** Stops as soon as the world has been disposed or given a device, both of which end this `outage`. */
  #reconnect(outage: RenderError, attempt: number): void {
    if (this.outage !== outage) return;
    const connect = async (): Promise<void> => {
      const action = "get a new device";
      let device: GPUDevice | undefined;
      try {
        device = await requestDevice(action, this.#wishes);
        await checkCapable(device, action);
        // A rejected read may be waiting for a turn of the event loop, and its caller must hear of that first.
        await new Promise<void>(inNextTask);
        if (this.outage === outage) return await this.replace(device, true);
      } catch (error) {
        if (attempt + 1 < RECONNECT_DELAYS.length) this.#reconnect(outage, attempt + 1);
        else if (this.outage === outage) {
          this.report(new RenderError("DEVICE_LOST", messageOf(error), { cause: error }));
        }
      }
      if (device) destroyDevice(device);
    };
    this.#timer = setTimeout(() => underway(connect()), RECONNECT_DELAYS[attempt]);
  }
}
