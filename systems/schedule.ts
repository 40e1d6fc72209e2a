import { refuse, RenderError } from "../resources/api/errors.ts";
import type { Stage } from "../resources/api/options.ts";
import { cached } from "../resources/platform/cache.ts";
import type { Image } from "../resources/state/image.ts";
import { type Opener, openRecord } from "../resources/state/ownership.ts";
import type { State } from "../resources/state/state.ts";
import type { Step } from "../resources/work/steps.ts";
import { isRead } from "../resources/work/traits.ts";
import { allocationSystem } from "./allocation/allocation.ts";
import { newPlan, type Plan } from "./allocation/ledger.ts";
import { planUpkeep } from "./allocation/upkeep.ts";
import { attachmentsSystem } from "./attachments/attachments.ts";
import { showSurfaces } from "./calls/work/present.ts";
import { drainQueue, dropQueue, queuedTransients } from "./calls/queue/queue.ts";
import type { Gpu } from "./gpu/gpu.ts";
import type { Thrown } from "./gpu/run.ts";
import { isWorthTracing, leavesOut } from "./gpu/tracing/trace.ts";
import { type Connection, errorFor } from "./connection/connection.ts";

/** The stages of a commit, in order. */
export const STAGES: readonly Stage[] = ["resize", "attachments", "allocation", "gpu"];

const own: Opener<"schedule"> = openRecord;

interface UserSystem {
  readonly stage: Stage;
  readonly name: string;
  readonly run: () => unknown;
}

function attempt(run: () => unknown, where: string): Thrown | undefined {
  try {
    run();
  } catch (value) {
    return { value, where };
  }
}

/** Throws the user's own error again, which gains only a note of where it came from. */
function rethrow(thrown: Thrown | undefined): void {
  if (!thrown) return;
  if (thrown.value instanceof Error) Reflect.set(thrown.value, "thrownIn", thrown.where);
  throw thrown.value;
}

/** Runs the systems, in order, for each commit. */
export class Schedule {
  /** The plans of the last frame that did more than read: one, and one more for each external call. */
  lastPlans: (readonly Step[])[] = [];
  /** The same, but of a frame that may have left out all of its work. */
  lastAskedPlans: (readonly Step[])[] = [];
  #lastPlansFrame = -1;
  readonly #state: State;
  readonly #connection: Connection;
  readonly #systems = new Map<Stage, Set<UserSystem>>();
  #disposeAfterCommit = false;
  #commitRequested = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(state: State, connection: Connection) {
    this.#state = state;
    this.#connection = connection;
  }

  /** Adds a system, and returns what removes it. */
  add(system: UserSystem): () => void {
    const systems = cached(this.#systems, system.stage, () => new Set()).add(system);
    return () => void systems.delete(system);
  }

  /** Refuses a call that would change storage under the frame being committed. */
  checkNotCommitting(action: string): void {
    if (this.#state.clock.committing) {
      refuse("INVALID_OPERATION", action, "a commit is running; call it outside callbacks and systems");
    }
  }

  /** Refuses a call that cannot wait for a device. */
  checkHasDevice(action: string): void {
    const { outage } = this.#connection;
    if (outage) refuse("DEVICE_LOST", action, outage.message);
  }

  scrub(image: Image): void {
    this.#connection.gpu?.scrub(image);
  }

  /** `last` may queue work once the systems have run. */
  commit(last?: () => void): void {
    rethrow(this.#exclusively(() => this.#runFrame(last)));
  }

  /** Runs what is queued. The frame goes on. */
  runPart(): void {
    const { gpu, outage } = this.#connection;
    if (!gpu) return dropQueue(this.#state, outage!);
    rethrow(this.#exclusively(() => {
      const plan = newPlan(this.#state);
      this.#allocate(plan, true);
      const thrown = this.#runPlan(gpu, plan, this.#state.frame, true);
      this.#keepForTrace(plan, this.#state.frame);
      return thrown;
    }));
  }

  /** Commits once the caller's synchronous code has ended, if a read is still waiting then. */
  requestCommit(): void {
    const { clock, queue } = this.#state;
    const commit = (): void => {
      if (clock.disposed || !queue.hasReads) return;
      const thrown = this.#exclusively(() => this.#runFrame());
      if (thrown) this.#connection.report(errorFor(thrown));
    };
    if (clock.committing) {
      // A callback that reads in every frame would never let microtasks end.
      clearTimeout(this.#timer);
      this.#timer = setTimeout(commit);
    } else if (!this.#commitRequested) {
      this.#commitRequested = true;
      queueMicrotask(() => {
        this.#commitRequested = false;
        commit();
      });
    }
  }

  dispose(): void {
    const clock = own(this.#state.clock);
    if (clock.disposed) return;
    if (clock.committing) return void (this.#disposeAfterCommit = true);
    clock.disposed = true;
    clearTimeout(this.#timer);
    this.lastPlans = this.lastAskedPlans = [];
    this.#connection.logUnraised();
    this.#connection.leave(new RenderError("INVALID_OPERATION", "The world was disposed before the pixels were read"));
  }

  #exclusively(run: () => Thrown | undefined): Thrown | undefined {
    const clock = own(this.#state.clock);
    this.checkNotCommitting("commit");
    clock.committing = true;
    try {
      return run();
    } finally {
      clock.committing = false;
      if (this.#disposeAfterCommit) this.dispose();
    }
  }

  #runFrame(last?: () => void): Thrown | undefined {
    const state = this.#state;
    const connection = this.#connection;
    const clock = own(state.clock);
    // The resize system has no turn here: it runs within each call that changes a size, so that the call can refuse.
    let thrown = this.#runStage("resize") ?? this.#runStage("attachments");
    attachmentsSystem(state);
    thrown ??= this.#runStage("allocation");
    const { gpu } = connection;
    if (!gpu) {
      dropQueue(state, connection.outage!);
      connection.countDropped(clock.frame++);
      return thrown;
    }

    const plan = newPlan(state);
    const endedTransients = !thrown && this.#systems.get("gpu")?.size
      ? new Set([...state.allocation.kept, ...queuedTransients(state)])
      : undefined;
    this.#planQueued(gpu, plan, thrown);
    if (endedTransients) {
      clock.endedTransients = endedTransients;
      thrown = this.#runStage("gpu");
      clock.endedTransients = undefined;
      this.#planQueued(gpu, plan, thrown);
    }
    if (!thrown && last) {
      thrown = attempt(last, "handing out a texture");
      this.#planQueued(gpu, plan, thrown);
    }

    // From here on, what callbacks queue belongs to the next frame.
    thrown = this.#runPlan(gpu, plan, clock.frame++, false, thrown);
    this.#keepForTrace(plan, state.frame - 1);
    gpu.age(state.frame);
    connection.maintain(planUpkeep);
    return thrown;
  }

  /** Adds what is queued to the frame's plan, and the showing of the surfaces that it draws. */
  #planQueued(gpu: Gpu, plan: Plan, thrown: Thrown | undefined): void {
    const state = this.#state;
    attachmentsSystem(state);
    const shown = showSurfaces(state);
    for (let index = 0; index < shown.length && !thrown; index++) {
      const { image } = shown[index].source;
      const texture = image.queued.offCanvasIn !== state.frame && gpu.canvasTexture(shown[index]);
      if (texture) (plan.canvases ??= new Map()).set(image, texture);
    }
    this.#allocate(plan, false);
  }

  #allocate(plan: Plan, partial: boolean): void {
    const { frame, queue } = this.#state;
    plan.steps.push({ kind: "asked", frame, commands: queue.commands, skipped: queue.skipped });
    drainQueue(this.#state, (commands) => {
      this.#connection.followUp(commands);
      allocationSystem(plan, commands, partial);
    }, partial);
  }

  #runPlan(gpu: Gpu, plan: Plan, frame: number, partial: boolean, thrown?: Thrown): Thrown | undefined {
    thrown = gpu.run(plan.steps, frame, partial, thrown);
    this.#connection.recoverAbandoned();
    if (plan.lost.length > 0) this.#reportLost(plan);
    return thrown;
  }

  #keepForTrace({ steps }: Plan, frame: number): void {
    const hasWork = isWorthTracing(steps);
    if (!hasWork && frame !== this.#lastPlansFrame && !steps.some(leavesOut)) return;
    if (frame !== this.#lastPlansFrame) this.lastAskedPlans = [];
    this.#lastPlansFrame = frame;
    this.lastAskedPlans.push(steps);
    if (hasWork) this.lastPlans = this.lastAskedPlans;
  }

  #reportLost({ steps, lost }: Plan): void {
    const message = "The budget has no room to restore contents that the device failed to carry across a resize";
    const error = new RenderError("OUT_OF_MEMORY", message);
    for (const step of steps) if (isRead(step)) step.reject(error);
    queueMicrotask(() => this.#connection.report(error, lost));
  }

  #runStage(stage: Stage): Thrown | undefined {
    const systems = this.#systems.get(stage);
    if (!systems) return undefined;
    // A copy, so that a system can add or remove systems.
    for (const system of [...systems]) {
      const thrown = attempt(system.run, `the system ${system.name ? `"${system.name}" ` : ""}before "${stage}"`);
      if (thrown) return thrown;
    }
  }
}
