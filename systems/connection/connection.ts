import { refuse, RenderError, show } from "../../resources/api/errors.ts";
import { underway } from "../../resources/platform/runtime.ts";
import { imageName } from "../../resources/state/image.ts";
import { nameOf, type State } from "../../resources/state/state.ts";
import { newPlan, type Plan } from "../allocation/ledger.ts";
import { planReset } from "../allocation/upkeep.ts";
import { resolveAll } from "../attachments/attachments.ts";
import { checkAbility, checkExtent } from "../calls/checks/abilities.ts";
import { dropQueue, queuedCommands } from "../calls/queue/queue.ts";
import { checkCapable, checkWishes, destroyDevice, limitsOf, watchLoss, type Wishes } from "../gpu/device.ts";
import { Gpu } from "../gpu/gpu.ts";
import { bind } from "../gpu/textures/contents.ts";
import { Aftermath } from "../recovery/aftermath.ts";
import { judge } from "../recovery/verdict.ts";
import { own } from "./own.ts";
import { reconnect } from "./reconnect.ts";
import { Reporter } from "./reporter.ts";

/** Holds a world's device: it runs plans there, and outlives it. */
export class Connection {
  readonly reporter: Reporter;
  device: GPUDevice;
  /** What is to come of the work on that device. */
  aftermath!: Aftermath;
  /** Absent while there is no working device. */
  gpu: Gpu | undefined;
  /** Why there is none. */
  outage: RenderError | undefined;
  readonly #state: State;
  readonly #wishes: Wishes;
  #ownsDevice = false;
  /** Stops watching for the device's loss or, after that, asking for another. */
  #stopWaiting!: () => void;

  constructor(state: State, events: EventTarget, device: GPUDevice, owned: boolean, wishes: Wishes) {
    this.#wishes = wishes;
    this.#state = state;
    this.device = device;
    this.reporter = new Reporter(state.store, events, wishes.strict);
    this.#join(device, owned, Promise.resolve());
  }

  /** Runs a plan that only moves storage. Returns what `write` did. */
  maintain<Result>(write: (plan: Plan) => Result): Result {
    const plan = newPlan(this.#state);
    const result = write(plan);
    // Upkeep at the end of a job's commit is the world's own.
    const { frame, job, committing } = this.#state.clock;
    if (plan.steps.length > 0) this.gpu?.maintain(plan.steps, frame, committing ? undefined : job);
    return result;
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
    this.reporter.reportRestored();
    return capable;
  }

  /**
   * Settles every read with `error`, destroys all that was made on the device, and the device if it is ours. What has
   * failed there is still told, unless the device `isLost`, which is reason enough for any failure.
   */
  leave(error: RenderError, isLost: boolean = false): void {
    this.#stopWaiting();
    const { gpu, reporter, aftermath: { journal } } = this;
    if (!this.#state.clock.disposed) { for (const { job } of journal.after(undefined)) job?.fail(error); }
    if (gpu) underway(journal.close(isLost ? undefined : (failure) => reporter.reportAfterLeaving(failure)));
    dropQueue(this.#state, error);
    this.maintain(planReset);
    for (const image of this.#state.images) bind(image, undefined);
    this.gpu?.dispose(error);
    this.gpu = undefined;
    this.outage = error;
    if (this.#ownsDevice) destroyDevice(this.device, gpu?.canvases.isUsed);
    this.#ownsDevice = false;
  }

  #join(device: GPUDevice, owned: boolean, checked: Promise<void>): void {
    const state = this.#state;
    const aftermath = this.aftermath = new Aftermath(state, this, checked);
    this.device = device;
    this.#ownsDevice = owned;
    this.outage = undefined;
    this.gpu = new Gpu(device, {
      budget: state.budget,
      counters: this.reporter.counters,
      limits: state.limits,
      timing: this.#wishes.timing,
      name: (handle) => state.store.alive(handle) ? nameOf(state, handle) : show(handle),
      submitted: (submission, reports) => aftermath.journal.add(submission, judge(submission, reports)),
      abandoned: (submission, thrown) => aftermath.abandon(submission, thrown),
      report: (error) => {
        state.clock.job?.fail(error);
        this.reporter.reportSoon(error);
      },
    });
    this.#stopWaiting = watchLoss(device, (why) => {
      this.#lose(device, new RenderError("DEVICE_LOST", `The device was lost: ${why}`));
    });
  }

  #lose(device: GPUDevice, error: RenderError): void {
    if (device !== this.device || !this.gpu) return;
    const owned = this.#ownsDevice;
    const dropped = queuedCommands(this.#state).flatMap(({ writes }) => writes.map(({ image }) => image));
    this.leave(error, true);
    this.reporter.report(
      error,
      { lost: this.#state.images.filter((image) => !image.transient), dropped },
      "devicelost",
    );
    // A listener may have disposed of the world, or given it a device.
    if (!owned || this.outage !== error) return;
    this.#stopWaiting = reconnect(
      this.#wishes,
      (next) => this.replace(next, true),
      (failure) => this.reporter.report(failure),
    );
  }
}
