// The lines of a storage plan: commands, and what happens to storage between them.
import type { History, Image } from "../state/image.ts";
import type { Storage } from "../state/storage.ts";
import type { Command, TransferCommand, UploadSource } from "./commands.ts";

/** The next command to write it replaces all of `image`, so its contents were not moved. Should that fail, `backup` has them. */
export interface SkippedMigration {
  readonly kind: "skipMigration";
  readonly image: Image;
  readonly backup: Image;
}

/** A command that was never queued, why, and the place in the queue that it would have come before. */
export type Skipped = readonly [command: Command, reason: "minimized" | "input", before: number];

/** What the calls had asked for when the steps after it were planned. Only the trace looks at it. */
export interface Asked {
  readonly kind: "asked";
  readonly frame: number;
  readonly commands: readonly Command[];
  readonly skipped: readonly Skipped[];
}

/** A line of a storage plan that is no command. */
export type StorageStep =
  | Asked
  | SkippedMigration
  /** A history advances by exchanging its two textures. */
  | { readonly kind: "swap"; readonly history: History }
  | { readonly kind: "create"; readonly storage: Storage; readonly image: Image }
  | { readonly kind: "bind"; readonly storage: Storage; readonly image: Image }
  /** Puts pixels into a scratch image, ahead of all that is queued. */
  | { readonly kind: "preload"; readonly image: Image; readonly source: UploadSource }
  | { readonly kind: "handOver"; readonly from: Image; readonly to: Image }
  | { readonly kind: "destroy"; readonly storage: Storage };

/** One line of a storage plan. The gpu system runs them in order. */
export type Step = Command | StorageStep;

/** Whether a step is a command. */
export function isCommand(step: Step): step is Command {
  return "writes" in step;
}

/** Whether a command keeps contents across a change of storage. */
export function isMigration(step: Step): step is TransferCommand & { readonly migrates: true } {
  return step.kind === "transfer" && step.migrates;
}
