// What passes between the gpu system and recovery.
import type { Command, ReadCommand } from "./commands.ts";
import type { RenderError } from "./errors.ts";
import type { Image, Slice } from "./image.ts";
import type { Owned } from "./ownership.ts";
import type { Storage } from "./storage.ts";

/** What one submit was meant to do. */
export interface Submission extends Owned<"gpu"> {
  readonly frame: number;
  readonly commands: readonly Command[];
  /** The slices whose storage it was the first to fill or clean. */
  readonly fresh: readonly Slice[];
  /** All reads of its frame. A frame that was split shares this list between its submissions. */
  readonly reads: readonly ReadCommand[];
  /** It only carries contents to new storage, so no mistake of the user's can make it fail. */
  readonly carrying: boolean;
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

/** What recovery knows about a submission. It is kept until the device has said whether that ran. */
export interface Entry extends Owned<"recovery"> {
  readonly frame: number;
  readonly commands: readonly Command[];
  /** The slices that hold another's pixels unless it ran. */
  readonly fresh: readonly Slice[];
  readonly reads: readonly ReadCommand[];
  readonly carrying: boolean;
  /** The next one that is still unconfirmed. */
  readonly next?: Entry;
  /** An earlier failure that explains this one's, should it fail. */
  readonly cause?: RenderError;
  /** Its commands were let go to bound memory. */
  readonly forgotten?: boolean;
}
