// Hears what became of each submission on one device, and has recovery deal with those that failed.
import { messageOf, RenderError } from "../../resources/api/errors.ts";
import type { Image } from "../../resources/state/image.ts";
import type { State } from "../../resources/state/state.ts";
import { NONE } from "../../resources/work/commands.ts";
import type { Loss, Submission } from "../../resources/work/submission.ts";
import type { Plan } from "../allocation/ledger.ts";
import { planRelief } from "../allocation/upkeep.ts";
import { queuedCommands } from "../calls/queue/queue.ts";
import type { Gpu } from "../gpu/gpu.ts";
import type { Thrown } from "../gpu/run.ts";
import { type Entry, entryOf, Journal } from "./journal.ts";
import { type Damage, recover, releaseConfirmed } from "./recovery.ts";
import { type Taint, unfold } from "./taint.ts";

/** What dealing with a failure needs from the world's connection. */
export interface AftermathHost {
  readonly gpu: Gpu | undefined;
  readonly reporter: {
    report(error: RenderError, loss: Loss): void;
    countDropped(frame: number): void;
  };
  /** Runs a plan at once. */
  maintain<Result>(write: (plan: Plan) => Result): Result;
}

/** The error that a dropped frame's reads reject with. */
export function errorFor({ value, where }: Thrown): RenderError {
  const code = value instanceof RenderError ? value.code : "INVALID_OPERATION";
  const options = { cause: value, line: value instanceof RenderError ? value.line : undefined };
  return new RenderError(code, `The frame was dropped because ${where} threw: ${messageOf(value)}`, options);
}

function wasUnpadding({ forgotten, commands, skippedMigrations }: Entry): boolean {
  return forgotten || skippedMigrations.length > 0 || commands.some(({ reads }) => reads[0]?.image.origin);
}

/** The transients that the rest of a frame counts on, and whose drawing went with the work before an external call. */
function undrawnTransients({ allocation }: State, { commands }: Entry): Image[] {
  return commands.slice(0, -1).flatMap(unfold).flatMap(({ writes }) => writes)
    .filter(({ image, device }) => allocation.kept.has(image) && !device.defined).map(({ image }) => image);
}

/** The submissions that one device has yet to answer for, and the failures that the present frame must follow. */
export class Aftermath {
  readonly journal: Journal;
  readonly #state: State;
  readonly #host: AftermathHost;
  /** Work that was abandoned in this frame, and the last entry before it. */
  #abandoned: { entry: Entry; after: Entry | undefined } | undefined;
  /** The failures of this frame's earlier parts. The rest of it was not queued in time to be dropped with them. */
  #unfinished: { readonly frame: number; readonly taints: readonly Taint[] } | undefined;

  /** No answer is dealt with before the device has been `checked`. */
  constructor(state: State, host: AftermathHost, checked: Promise<void>) {
    this.#state = state;
    this.#host = host;
    this.journal = new Journal(checked, (answered, unanswered) => this.#settle(answered, unanswered));
  }

  /** Takes work that a throw keeps from running. */
  abandon(submission: Submission, thrown: Thrown): void {
    const failure = { error: errorFor(thrown), dropped: true, refusals: NONE };
    this.#abandoned = { entry: { ...entryOf(submission), failure }, after: this.journal.last };
  }

  /** Deals with that work, once its plan has ended. Returns what that has cost. */
  recoverAbandoned(): Loss | undefined {
    if (!this.#abandoned) return undefined;
    const { entry, after } = this.#abandoned;
    this.#abandoned = undefined;
    // The frame's swaps came before the passes that were dropped, although those after the throw were recorded later.
    const migrations = this.journal.after(after).map((later) => ({ ...later, swaps: NONE }));
    const [loss] = this.#recover([entry], migrations, false).reports.values();
    return entry.partial ? { ...loss, lost: [...loss.lost, ...undrawnTransients(this.#state, entry)] } : loss;
  }

  /** Rejects the queued reads that depend on a failed part of their frame. */
  followUp(): void {
    if (this.#unfinished?.frame !== this.#state.frame) this.#unfinished = undefined;
    for (const taint of this.#unfinished?.taints ?? NONE) taint.followQueued(queuedCommands(this.#state));
  }

  #settle(answered: readonly Entry[], unanswered: readonly Entry[]): void {
    const host = this.#host;
    const [first] = answered;
    if (!first.failure) {
      if (first.migrating || first.skippedMigrations.length > 0) host.maintain((plan) => releaseConfirmed(plan, first));
      return;
    }
    const failed = answered.filter(({ failure }) => failure);
    const starved = failed.filter(({ failure, cause }) => (cause ?? failure!.error).code === "OUT_OF_MEMORY");
    host.gpu!.forgetAfterFailure(
      starved.length > 0,
      failed.some(({ failure }) => failure!.error.code !== "OUT_OF_MEMORY" && !failure!.isInShader),
    );
    const goesOn = failed.some(({ partial, frame }) => partial && frame === this.#state.frame);
    const { reports } = this.#recover(answered, unanswered, goesOn);
    host.maintain((plan) => {
      for (const entry of answered) releaseConfirmed(plan, entry);
      if (starved.length > 0) planRelief(plan, starved.some(wasUnpadding));
    });
    for (const [error, loss] of reports) host.reporter.report(error, loss);
  }

  #recover(entries: readonly Entry[], unanswered: readonly Entry[], goesOn: boolean): Damage {
    const host = this.#host;
    for (const { failure, migrating, frame } of entries) {
      if (failure?.dropped && !migrating) host.reporter.countDropped(frame);
    }
    const damage = host.maintain((plan) => recover(plan, entries, unanswered));
    const { frame } = this.#state;
    const queued = queuedCommands(this.#state);
    const earlier = this.#unfinished?.frame === frame ? this.#unfinished.taints : NONE;
    if (goesOn) this.#unfinished = { frame, taints: [...earlier, damage.taint] };
    else damage.taint.followQueued(queued);
    damage.taint.rejectBufferReads(queued);
    for (const image of damage.shared) host.gpu!.scrub(image);
    for (const context of damage.taint.canvases) host.gpu!.scrubCanvas(context);
    return damage;
  }
}
