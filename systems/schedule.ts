import { cached } from "../resources/cache.ts";
import { NONE, type Step } from "../resources/commands.ts";
import { refuse, RenderError } from "../resources/errors.ts";
import type { Image } from "../resources/image.ts";
import type { Stage } from "../resources/options.ts";
import { type Opener, openRecord } from "../resources/ownership.ts";
import type { State } from "../resources/state.ts";
import { allocationSystem } from "./allocation/allocation.ts";
import { newPlan, type Plan } from "./allocation/ledger.ts";
import { planUpkeep } from "./allocation/upkeep.ts";
import { attachmentsSystem } from "./attachments/attachments.ts";
import { drainQueue, dropQueue } from "./calls/queue.ts";
import type { Thrown } from "./gpu/run.ts";
import { isWorthTracing } from "./gpu/trace.ts";
import { type Connection, errorFor } from "./recovery/connection.ts";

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

/** Runs the systems, in order, for each commit. */
export class Schedule {
  disposed = false;
  /** The plan of the last frame that did more than read. */
  lastSteps: readonly Step[] = [];
  readonly #state: State;
  readonly #connection: Connection;
  readonly #systems = new Map<Stage, Set<UserSystem>>();
  #committing = false;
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
    if (this.#committing) {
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
    const thrown = this.#commit(last);
    if (!thrown) return;
    // The error stays the user's own, and gains only a note of where it came from.
    if (thrown.value instanceof Error) Reflect.set(thrown.value, "thrownIn", thrown.where);
    throw thrown.value;
  }

  /** Commits once the caller's synchronous code has ended, if a read is still waiting then. */
  requestCommit(): void {
    const commit = (): void => {
      if (this.disposed || !this.#state.queue.hasReads) return;
      const thrown = this.#commit();
      if (thrown) this.#connection.report(errorFor(thrown));
    };
    if (this.#committing) {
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
    if (this.disposed) return;
    if (this.#committing) return void (this.#disposeAfterCommit = true);
    this.disposed = true;
    clearTimeout(this.#timer);
    this.lastSteps = [];
    this.#connection.leave(new RenderError("INVALID_OPERATION", "The world was disposed before the pixels were read"));
  }

  #commit(last?: () => void): Thrown | undefined {
    this.checkNotCommitting("commit");
    this.#committing = true;
    try {
      return this.#runFrame(last);
    } finally {
      this.#committing = false;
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
      clock.frame++;
      return thrown;
    }

    const plan = newPlan(state);
    const allocate = (): void => {
      attachmentsSystem(state);
      drainQueue(state, (commands) => allocationSystem(plan, commands));
    };
    const { commands } = state.queue;
    allocate();
    if (!thrown && this.#systems.get("gpu")?.size) {
      const used = commands.flatMap(({ reads, writes }) => [...reads, ...writes]).map(({ image }) => image);
      clock.spent = new Set(used.filter((image) => image.transient));
      thrown = this.#runStage("gpu");
      clock.spent = undefined;
      allocate();
    }

    if (!thrown && last) {
      thrown = attempt(last, "handing out a texture");
      allocate();
    }

    // From here on, what callbacks queue belongs to the next frame.
    thrown = gpu.run(plan.steps, clock.frame++, thrown);
    connection.recoverAbandoned();
    if (isWorthTracing(plan.steps)) this.lastSteps = plan.steps;
    gpu.age(state.frame);
    connection.maintain(planUpkeep);
    if (plan.lost.length > 0) this.#reportLost(plan);
    return thrown;
  }

  #reportLost({ steps, lost }: Plan): void {
    const message = "The budget has no room to restore contents that the device failed to carry across a resize";
    const error = new RenderError("OUT_OF_MEMORY", message);
    for (const step of steps) if (step.kind === "read") step.reject(error);
    queueMicrotask(() => this.#connection.report(error, lost));
  }

  #runStage(stage: Stage): Thrown | undefined {
    const systems = this.#systems.get(stage);
    // A copy, so that a system can add or remove systems.
    for (const system of systems ? [...systems] : NONE) {
      const thrown = attempt(system.run, `the system ${system.name ? `"${system.name}" ` : ""}before "${stage}"`);
      if (thrown) return thrown;
    }
  }
}
