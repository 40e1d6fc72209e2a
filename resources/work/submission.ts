// What passes between the gpu system and recovery.
import type { Entity } from "../api/entity.ts";
import { RenderError } from "../api/errors.ts";
import type { History, Image, Slice } from "../state/image.ts";
import type { Owned } from "../state/ownership.ts";
import type { Storage } from "../state/storage.ts";
import type { Command, ReadCommand } from "./commands.ts";
import type { SkippedMigration } from "./steps.ts";

/** One caller's work, which is a frame of its own. */
export interface Job {
  readonly entity: Entity;
  /** As messages call it. */
  readonly name: string;
  /** Notes why it has failed. The first reason stands. */
  fail(error: RenderError): void;
}

/** The failures that are a job's own, and that others must not be given. */
export const OF_JOBS: WeakSet<RenderError> = new WeakSet();

/** An error as those may see it whose work only depends on what has failed. */
export function forOthers(error: RenderError): RenderError {
  return OF_JOBS.has(error)
    ? new RenderError(error.code, "This depends on the work of an earlier job, which failed")
    : error;
}

/** A failure, with the images that are clean because of it, and those that the dropped work was to write. */
export interface Loss {
  readonly error: RenderError;
  readonly lost: Image[];
  readonly dropped: Image[];
}

/** Where in a frame some work stands. */
export interface FramePart {
  readonly frame: number;
  /** The job whose work it is. */
  readonly job?: Job;
  /** More of the frame is still to be queued. */
  readonly partial: boolean;
  /** All reads of the frame so far. All its submissions share this list. */
  readonly reads: readonly ReadCommand[];
}

/** What one submit was meant to do. */
export interface Submission extends FramePart, Owned<"gpu"> {
  readonly commands: readonly Command[];
  /** The slices whose storage it was the first to fill or clean. */
  readonly initialized: readonly Slice[];
  /** Other slices that are to be cleaned if it fails. */
  readonly atRisk: readonly Slice[];
  /** For a command, the storage textures that its callback has bound in a way that may write them. */
  readonly stores: Map<Command, Slice[]> | undefined;
  /** For each command, how many of the `initialized` came before it. */
  readonly initializedBefore: readonly number[];
  /** The slices whose old contents were left elsewhere, because it replaces them. */
  readonly skippedMigrations: readonly SkippedMigration[];
  /** The histories whose textures were exchanged before it, whether or not it runs. */
  readonly swaps: readonly History[];
  /** It only migrates contents to new storage, so no mistake of the user's can make it fail. */
  readonly migrating: boolean;
}

/** A submission with nothing in it yet. */
export function newSubmission({ frame, job, partial, reads }: FramePart, migrating: boolean): Submission {
  return {
    frame,
    job,
    partial,
    commands: [],
    initialized: [],
    atRisk: [],
    stores: undefined,
    initializedBefore: [],
    skippedMigrations: [],
    swaps: [],
    reads,
    migrating,
  };
}

/** A texture that the device would not make. */
export interface Refusal {
  readonly storage: Storage;
  readonly image: Image;
}

/** How a submission failed. */
export interface Failure {
  readonly error: RenderError;
  /** None of its commands ran. */
  readonly dropped: boolean;
  readonly refusals: readonly Refusal[];
  /** The compiler or a pipeline has named the cause. */
  readonly isInShader?: boolean;
}

/** A refusal, with what the device said. */
export interface ExplainedRefusal extends Refusal {
  readonly message: string;
}

/** An error that one command is to blame for, if it turns out that there is one. */
export type Suspicion = Promise<{ command: Command; message: string; line?: number } | undefined>;

/** Everything that the device will say about one submission. */
export interface Reports {
  readonly creations: readonly Promise<ExplainedRefusal | undefined>[];
  readonly outOfMemory?: Promise<GPUError | undefined>;
  readonly invalid?: Promise<GPUError | undefined>;
  /** An error of the submit itself, which means that nothing ran. */
  readonly rejected?: Promise<{ message: string } | undefined>;
  /** The errors of commands that had an encoder to themselves. */
  readonly isolated?: readonly Suspicion[];
  /** The errors of the shaders and pipelines that commands used. They are the cause of any other. */
  readonly shaders?: readonly Suspicion[];
}
