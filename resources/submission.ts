import type { Command, ReadCommand } from "./commands.ts";
import type { RenderError } from "./errors.ts";
import type { Image, Storage } from "./image.ts";

/** What one submit was meant to do. It is kept until the device has said whether it ran. */
export interface Submission {
  readonly frame: number;
  commands: Command[];
  /** The images whose storage it was the first to fill or clean. */
  fresh: Image[];
  /** All reads of its frame. A frame that was split shares this list between its submissions. */
  readonly reads: ReadCommand[];
  /** It only carries contents to new storage, so no mistake of the user's can make it fail. */
  readonly carrying: boolean;
  /** The next one that is still unconfirmed. */
  next?: Submission;
  /** An earlier failure that explains this one's, should it fail. */
  cause?: RenderError;
  /** Its commands were let go to bound memory. */
  forgotten?: boolean;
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
}

/** A refusal, with what the device said. */
export interface ExplainedRefusal extends Refusal {
  readonly message: string;
}

/** Everything that the device will say about one submission. */
export interface Reports {
  readonly creations: readonly Promise<ExplainedRefusal | undefined>[];
  readonly outOfMemory?: Promise<GPUError | undefined>;
  readonly invalid?: Promise<GPUError | undefined>;
  /** An error of the submit itself, which means that nothing ran. */
  readonly rejected?: Promise<{ message: string } | undefined>;
  /** The errors of commands that had an encoder to themselves. */
  readonly isolated?: readonly Promise<{ command: Command; message: string } | undefined>[];
}
