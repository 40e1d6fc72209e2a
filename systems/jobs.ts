// Many callers on one world. Each job is a frame of its own, and waits its turn while the device is behind.
import { Label } from "../resources/api/components.ts";
import { refuseValue, RenderError } from "../resources/api/errors.ts";
import type { WorkOptions } from "../resources/api/options.ts";
import { LABELLED } from "../resources/arguments/options.ts";
import { actionOn, check, FUNCTION } from "../resources/arguments/rules.ts";
import { deferred } from "../resources/platform/runtime.ts";
import type { State } from "../resources/state/state.ts";
import { planAfterJob } from "./allocation/allocation.ts";
import { despawnWithBelongings } from "./calls/entities/despawning.ts";
import { holdBack, isBehind } from "./connection/back_pressure.ts";
import type { Connection } from "./connection/connection.ts";
import { yieldIfDue } from "./connection/pacing.ts";
import type { Schedule } from "./schedule.ts";

/** A job that has not started. */
interface Waiting {
  start(): void;
  abandon(error: RenderError): void;
}

function checkRun(action: string, run: () => unknown): void {
  const kind: unknown = Reflect.get(check(action, "the callback", run, FUNCTION), Symbol.toStringTag);
  if (kind === undefined) return;
  const rule = "its callback must be synchronous, since other jobs run at any await; await before the job and after it";
  refuseValue("INVALID_VALUE", action, rule, kind);
}

function ignore(): void {}

/** Starts a world's jobs in the order of their calls. */
export class Jobs {
  /** Resolves once the device has answered for every job so far, and their reads have settled. */
  ended: Promise<unknown> | undefined;
  readonly #state: State;
  readonly #connection: Connection;
  readonly #schedule: Schedule;
  readonly #waiting = new Set<Waiting>();

  constructor(state: State, connection: Connection, schedule: Schedule) {
    this.#state = state;
    this.#connection = connection;
    this.#schedule = schedule;
  }

  /** Implements `world.job`. */
  add<Result>(options: WorkOptions, run: () => Result): Promise<Awaited<Result>> {
    const action = actionOn("start", options, "a job");
    const { label } = check(action, "options", options, LABELLED);
    checkRun(action, run);
    this.#schedule.checkNotCommitting(action);
    const [result, ended] = [deferred<Awaited<Result>>(), deferred<unknown>()];
    const earlier = this.ended;
    this.ended = ended.promise.then(() => earlier);
    const job: Waiting = {
      start: () =>
        ended.resolve(this.#run(action, label, run).then(({ value }) => result.resolve(value as never), result.reject)),
      abandon: (error) => ended.resolve(result.reject(error)),
    };
    if (this.#waiting.size === 0 && !isBehind(this.#state, this.#connection)) job.start();
    else if (this.#waiting.add(job).size === 1) this.#takeTurns();
    return result.promise;
  }

  /** Rejects the jobs that have not started. */
  abandonAll(): void {
    for (const job of this.#waiting) job.abandon(disposed());
    this.#waiting.clear();
  }

  async #takeTurns(): Promise<void> {
    for (const job of this.#waiting) {
      do {
        await yieldIfDue();
        await holdBack(this.#state, this.#connection);
      } while (this.#waiting.has(job) && isBehind(this.#state, this.#connection));
      if (this.#waiting.delete(job)) job.start();
    }
  }

  /** Runs a job now, and waits for the device's answer. The result is boxed, since that wait is not for what it returns. */
  async #run<Result>(action: string, label: string | undefined, run: () => Result): Promise<{ value: Result }> {
    const [state, connection, schedule] = [this.#state, this.#connection, this.#schedule];
    schedule.endFrame();
    if (state.clock.disposed) throw disposed();
    state.store.reserve(1, action);
    const entity = state.store.spawn();
    if (label !== undefined) state.store.set(entity, Label, label);
    const earlierReads = schedule.reads.last;
    let value!: Result;
    let failure: RenderError | undefined;
    let answered: Promise<void> | undefined;
    const end = (): void => {
      answered = connection.gpu?.confirmed;
      despawnWithBelongings(state, entity);
      if (connection.gpu) connection.maintain(planAfterJob);
    };
    const reads = (): Promise<void> | undefined =>
      schedule.reads.last === earlierReads ? undefined : schedule.reads.last;
    try {
      schedule.runJob(
        { entity, name: label ? `the job "${label}"` : "the job", fail: (error) => failure ??= error },
        () => {
          value = run();
          // The job's own promise tells of a failure.
          if (value instanceof Promise) value.catch(ignore);
        },
        end,
      );
    } finally {
      await Promise.all([answered, reads()]);
      await yieldIfDue();
    }
    if (failure) throw failure;
    return { value };
  }
}

function disposed(): RenderError {
  return new RenderError("INVALID_OPERATION", "The world was disposed before the job started");
}
