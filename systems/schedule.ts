import { refuse, RenderError } from "../resources/api/errors.ts";
import type { Stage } from "../resources/api/options.ts";
import { cached } from "../resources/platform/cache.ts";
import type { Image } from "../resources/state/image.ts";
import type { Owned, Writable } from "../resources/state/ownership.ts";
import type { State } from "../resources/state/state.ts";
import { NONE } from "../resources/work/commands.ts";
import type { Asked } from "../resources/work/steps.ts";
import { type Job, type Loss, OF_JOBS } from "../resources/work/submission.ts";
import { DROPPED } from "../resources/work/traced.ts";
import { isRead } from "../resources/work/traits.ts";
import { allocationSystem } from "./allocation/allocation.ts";
import { newPlan, type Plan } from "./allocation/ledger.ts";
import { planTrim, planUpkeep } from "./allocation/upkeep.ts";
import { attachmentsSystem } from "./attachments/attachments.ts";
import { rejectOrphanedCaptures } from "./calls/entities/despawning.ts";
import { drainQueue, dropQueue, queuedCommands, queuedTransients } from "./calls/queue/queue.ts";
import { takesInSkipped } from "./calls/queue/skipping.ts";
import { takeDoubts } from "./calls/queue/warnings.ts";
import { queueCaptures } from "./calls/work/captures.ts";
import { showSurfaces } from "./calls/work/present.ts";
import type { Connection } from "./connection/connection.ts";
import { ReadOrder } from "./connection/pacing.ts";
import { QuietTimer } from "./connection/quiet_timer.ts";
import type { Thrown } from "./gpu/run.ts";
import { LastFrame } from "./gpu/tracing/last_frame.ts";
import { errorFor } from "./recovery/aftermath.ts";

/** The stages of a commit, in order. */
export const STAGES: readonly Stage[] = ["resize", "attachments", "allocation", "gpu"];

/** How many frames a job ends before it starts, if their callbacks go on queueing work. */
const MAX_FRAMES_ENDED = 4;

function own<Record extends Owned<"schedule">>(record: Record): Writable<Record> {
  return record as Writable<Record>;
}

/** The systems that add what is queued to the plan. They run again after code of the user's that may have queued more. */
const PLANNING: readonly System[] = [
  resolveAttachments,
  failSkippedJob,
  takeCaptures,
  dropWithoutDevice,
  queueSurfaces,
  followUp,
  allocate,
];

/**
 * A frame, from its first system to its last. Resizing has no turn here: it runs within each call that changes a size, so
 * that the call can refuse.
 */
const FRAME: readonly System[] = [
  usersSystems("resize"),
  usersSystems("attachments"),
  resolveAttachments,
  usersSystems("allocation"),
  ...PLANNING,
  runGpuStage,
  handOutTexture,
  submit,
  recoverFromFailure,
  warn,
  keepForTrace,
  doUpkeep,
];

/** What `external` runs of a frame that then goes on. */
const PART: readonly System[] = [dropWithoutDevice, followUp, allocate, submit, recoverFromFailure, warn, keepForTrace];

type System = (commit: Commit) => void;

interface UserSystem {
  readonly stage: Stage;
  /** As messages call it. */
  readonly name: string;
  readonly run: () => unknown;
}

/** One run through those systems. */
interface Commit {
  readonly state: State;
  readonly connection: Connection;
  readonly schedule: Schedule;
  readonly plan: Plan;
  readonly frame: number;
  /** More of the frame is still to be queued. */
  readonly partial: boolean;
  /** Drawing was skipped before any system ran. */
  readonly beginsSkipped: boolean;
  /** Queues the fetching of a texture that is being handed out. */
  readonly handOut: (() => void) | undefined;
  /** What code of the user's threw. No more of that runs, and the frame's work is dropped. */
  thrown: Thrown | undefined;
  /** What that has cost. */
  loss: Loss | undefined;
  /** There is no device, and so nothing more to do. */
  isOver: boolean;
  /** For `"gpu"` systems: the transients that the plan has let go of. */
  endedTransients: Set<Image> | undefined;
}

function runSystems(systems: readonly System[], commit: Commit): void {
  for (const system of systems) if (!commit.isOver) system(commit);
}

function attempt(commit: Commit, run: () => unknown, where: string): void {
  try {
    if (!commit.thrown) run();
  } catch (value) {
    commit.thrown = { value, where };
  }
}

function usersSystems(stage: Stage): System {
  return (commit) => {
    const systems = commit.schedule.systems.get(stage);
    // A copy, so that a system can add or remove systems.
    for (const { run, name } of systems ? [...systems] : NONE) {
      attempt(commit, run, name);
    }
  };
}

function resolveAttachments({ state }: Commit): void {
  attachmentsSystem(state);
}

function takeCaptures({ state, connection, schedule, thrown, endedTransients }: Commit): void {
  if (state.queue.captures.size === 0) return;
  const systemsFollow = !thrown && !endedTransients && connection.gpu && schedule.systems.get("gpu")?.size;
  queueCaptures(state, !systemsFollow, endedTransients, (read) => schedule.reads.add(read));
}

/** The step that tells the trace what is queued. */
function askedOf({ state: { queue }, frame }: Commit): Asked {
  return { kind: "asked", frame, commands: queue.commands, skipped: queue.skipped };
}

function dropWithoutDevice(commit: Commit): void {
  const { state, connection: { outage, reporter }, partial } = commit;
  if (!outage) return;
  const dropped = queuedCommands(state);
  for (const command of dropped) DROPPED.add(command);
  commit.schedule.lastFrame.add([askedOf(commit), ...dropped], commit.frame);
  dropQueue(state, outage);
  state.clock.job?.fail(outage);
  if (!partial) reporter.countDropped(own(state.clock).frame++);
  commit.isOver = true;
}

/** A job that lacks skipped drawing would give its caller the picture of an earlier one. */
function failSkippedJob(commit: Commit): void {
  const { state, state: { clock, queue }, frame } = commit;
  if (!clock.job || queue.skippedIn !== frame || !(commit.beginsSkipped || takesInSkipped(state))) return;
  const rule = "its drawing was skipped, since the viewport or a surface has no area";
  attempt(commit, () => refuse("INVALID_OPERATION", "finish a job", rule), "ending the job");
}

/** Queues showing the surfaces that the frame has drawn, and finds those that can live in their canvas's texture. */
function queueSurfaces({ state, connection, plan, thrown }: Commit): void {
  for (const command of showSurfaces(state)) {
    const { image } = command.source;
    const texture = !thrown && image.queued.offCanvasIn !== state.frame && connection.gpu!.canvasTexture(command);
    if (texture) (plan.canvases ??= new Map()).set(image, texture);
  }
}

function followUp({ connection }: Commit): void {
  connection.aftermath.followUp();
}

function allocate(commit: Commit): void {
  const { state, plan, partial } = commit;
  if (!partial && commit.schedule.systems.get("gpu")?.size) {
    commit.endedTransients ??= new Set([...state.allocation.kept, ...queuedTransients(state)]);
  }
  plan.steps.push(askedOf(commit));
  drainQueue(state, (commands) => allocationSystem(plan, commands, partial), partial);
}

/** Users' `"gpu"` systems see the frame's storage, and so come after its plan. */
function runGpuStage(commit: Commit): void {
  if (commit.thrown || !commit.endedTransients) return;
  const clock = own(commit.state.clock);
  clock.endedTransients = commit.endedTransients;
  usersSystems("gpu")(commit);
  clock.endedTransients = undefined;
  runSystems(PLANNING, commit);
}

function handOutTexture(commit: Commit): void {
  if (commit.thrown || !commit.handOut) return;
  attempt(commit, commit.handOut, "handing out a texture");
  runSystems(PLANNING, commit);
}

function submit(commit: Commit): void {
  const { state, connection, plan, frame, partial, thrown } = commit;
  // From here on, what callbacks queue belongs to the next frame.
  if (!partial) own(state.clock).frame++;
  commit.thrown = connection.gpu!.run(plan.steps, frame, partial, thrown, state.clock.job);
}

/** Deals with the failures that are known at once. The device's own come later. */
function recoverFromFailure(commit: Commit): void {
  const { connection, plan: { steps, lost } } = commit;
  commit.loss = connection.aftermath.recoverAbandoned();
  if (lost.length === 0) return;
  const message = "The budget has no room to restore contents that the device failed to carry across a resize";
  const error = new RenderError("OUT_OF_MEMORY", message);
  for (const step of steps) if (isRead(step)) step.reject(error);
  connection.reporter.reportSoon(error, { lost });
}

/** Warns of doubtful pixels, once it is known that no failure explains them. */
function warn({ state, connection: { gpu, reporter } }: Commit): void {
  if (state.queue.doubts.length > 0) gpu!.confirmed.then(takeDoubts(state, (...warning) => reporter.warn(...warning)));
}

function keepForTrace({ schedule, plan, frame }: Commit): void {
  schedule.lastFrame.add(plan.steps, frame);
}

function doUpkeep({ state, connection }: Commit): void {
  connection.gpu!.age(state.frame);
  connection.maintain(planUpkeep);
}

/** Throws the user's own error again, which gains only a note of where it came from. */
function rethrow({ thrown, loss, connection }: Commit): void {
  if (!thrown) return;
  // The throw tells of itself, but not of what it has cost.
  if (loss && (loss.lost.length > 0 || OF_JOBS.has(loss.error))) connection.reporter.reportSoon(loss.error, loss);
  if (thrown.value instanceof Error) Reflect.set(thrown.value, "thrownIn", thrown.where);
  throw thrown.value;
}

/** Decides when the systems run, and keeps one commit from starting inside another. */
export class Schedule {
  readonly systems: Map<Stage, Set<UserSystem>> = new Map();
  lastFrame: LastFrame = new LastFrame();
  readonly reads: ReadOrder = new ReadOrder();
  /** What is to happen at disposal. */
  onDispose: (() => void) | undefined;
  readonly #state: State;
  readonly #connection: Connection;
  readonly #quiet: QuietTimer | undefined;
  /** The last frame of which a part was run. */
  #partIn = -1;
  #disposeAfterCommit = false;
  #commitRequested = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(state: State, connection: Connection, trimAfter: number | undefined) {
    this.#state = state;
    this.#connection = connection;
    if (trimAfter !== undefined) this.#quiet = new QuietTimer(trimAfter, () => this.trim());
  }

  /** Adds a system, and returns what removes it. */
  add(system: UserSystem): () => void {
    const systems = cached(this.systems, system.stage, () => new Set()).add(system);
    return () => void systems.delete(system);
  }

  /** Refuses a call that would change storage under the frame being committed. */
  checkNotCommitting(action: string): void {
    const { committing, job } = this.#state.clock;
    if (committing) refuse("INVALID_OPERATION", action, "a commit is running; call it outside callbacks and systems");
    if (job) {
      refuse("INVALID_OPERATION", action, "a job is running, which is one frame; call it before or after the job");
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

  /** `handOut` may queue work once users' systems have run. */
  commit(handOut?: () => void): void {
    this.checkNotCommitting("commit");
    rethrow(this.#run(FRAME, handOut));
  }

  /** Runs what is queued. The frame goes on. */
  runPart(): void {
    this.#partIn = this.#state.frame;
    rethrow(this.#run(PART));
  }

  /** Ends a frame that has begun. What its callbacks queue begins another, unless they do that in every frame. */
  endFrame(): void {
    const { queue, clock } = this.#state;
    for (let count = 0; count < MAX_FRAMES_ENDED; count++) {
      // A listener can make up for dropped work before the job counts on it.
      this.#connection.reporter.reportWaiting();
      if (clock.disposed) return;
      if (queue.length === 0 && queue.skippedIn !== clock.frame && this.#partIn !== clock.frame) return;
      const { thrown, loss } = this.#run(FRAME);
      if (thrown) this.#connection.reporter.reportSoon(errorFor(thrown), loss);
    }
  }

  /** Calls `run` and commits its work as a job's. It throws what either throws. `end` comes last in any case. */
  runJob(job: Job, run: () => void, end: () => void): void {
    const { queue, clock } = this.#state;
    own(clock).job = job;
    try {
      let thrown: Thrown | undefined;
      try {
        run();
      } catch (value) {
        // What it has queued is dropped as that of any frame is, since storage must still change hands.
        if (queue.length === 0 && queue.skippedIn !== clock.frame) throw value;
        thrown = { value, where: job.name };
      }
      rethrow(this.#run(FRAME, undefined, thrown));
    } finally {
      own(clock).job = undefined;
      end();
      if (this.#disposeAfterCommit) this.dispose();
    }
  }

  /** Begins the wait of `trimAfter` anew. */
  postponeTrim(): void {
    this.#quiet?.restart(this.reads.last);
  }

  /** Gives back pool and padding. */
  trim(): void {
    this.checkNotCommitting("trim");
    this.#connection.maintain(planTrim);
    this.#connection.gpu?.trim();
  }

  /** Commits once the caller's synchronous code has ended, if a read is still waiting then. */
  requestCommit(): void {
    const { clock, queue } = this.#state;
    const commit = (): void => {
      if (clock.disposed || !queue.hasReads) return;
      const { thrown, loss } = this.#run(FRAME);
      if (thrown) this.#connection.reporter.report(errorFor(thrown), loss);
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
    if (clock.committing || clock.job) return void (this.#disposeAfterCommit = true);
    clock.disposed = true;
    clearTimeout(this.#timer);
    this.#quiet?.stop();
    this.onDispose?.();
    rejectOrphanedCaptures(this.#state);
    this.lastFrame = new LastFrame();
    this.#connection.reporter.close();
    this.#connection.leave(new RenderError("INVALID_OPERATION", "The world was disposed before the pixels were read"));
  }

  #run(systems: readonly System[], handOut?: () => void, thrown?: Thrown): Commit {
    const state = this.#state;
    const clock = own(state.clock);
    const commit: Commit = {
      state,
      connection: this.#connection,
      schedule: this,
      plan: newPlan(state),
      frame: state.frame,
      partial: systems === PART,
      beginsSkipped: state.queue.skippedIn === state.frame,
      handOut,
      thrown,
      loss: undefined,
      isOver: false,
      endedTransients: undefined,
    };
    clock.committing = true;
    try {
      runSystems(systems, commit);
    } finally {
      clock.committing = false;
      this.postponeTrim();
      if (this.#disposeAfterCommit) this.dispose();
    }
    return commit;
  }
}
