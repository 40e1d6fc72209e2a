// Whether an image may be padded, and whether it may move into a texture of another size.
//
// Only 24-bit depth makes that a question. A shader can change its values by a step, and a copy needs textures of one
// size. So once it has been drawn into padded storage, it stays there until its contents are replaced.
import type { ClearValue } from "../../resources/pixels/formats.ts";
import type { Image, View } from "../../resources/state/image.ts";
import type { State } from "../../resources/state/state.ts";
import type { Command, TransferCommand } from "../../resources/work/commands.ts";
import { replaces } from "../../resources/work/dependencies.ts";
import { isWholeCopy } from "../../resources/work/routes.ts";
import { forbidPadding } from "./groups.ts";
import { own } from "./own.ts";

/** Whether any contents of a view come through a move to a texture of another size unchanged. */
export function movesExactly({ format }: View): boolean {
  return !format.lossyInShaders;
}

/** Whether an image may leave its texture now. Depth that holds nothing but clear values is simply cleared again. */
export function mayMove(image: Image): boolean {
  return !image.hasHeadroom || mayMoveAnywhere(image);
}

/** Rules out padding for an image that could not give it back at any moment. */
export function keepMovable(image: Image): void {
  if (!movesExactly(image)) keepLeast(image);
}

/** Rules out all padding for an image, also that which a capacity beside it would give it. */
export function keepLeast(image: Image): void {
  own(image.allocation).staysLeast = true;
  forbidPadding(image);
}

/** Whether an image may have a larger texture for the sake of a capacity beside it. */
export function mayMatchCapacity({ queued, allocation }: Image): boolean {
  return !queued.exact && !allocation.staysLeast;
}

/** Whether an image keeps its values in a texture of any other size. */
export function mayMoveAnywhere(image: Image): boolean {
  return movesExactly(image) || image.allocation.clearedTo !== undefined;
}

/** Rules out padding for a new image whose contents would have to move, and could not. */
export function restrictPadding({ budget, limits }: State, image: Image): void {
  // A budget may want the padding back, the sides of a history need one size, and only single layers can be cleared again.
  if ((budget !== Infinity && !image.transient) || image.history || image.layers > 1) keepMovable(image);
  // In compatibility mode, layers of depth cannot move between textures of different sizes.
  if (limits.compatibility && image.dimension !== "2d") keepLeast(image);
}

/** Whether a transfer is exact only between textures of one size, where it is a copy. */
export function needsOneTextureSize(command: TransferCommand): boolean {
  return !movesExactly(command.target) && !command.migrates && isWholeCopy(command);
}

/** Notes what an image is known to hold: nothing but these clear values, or without them anything. */
export function noteCleared(image: Image, values?: ClearValue): void {
  if (!movesExactly(image) && image.slices.length === 1) own(image.allocation).clearedTo = values;
}

/** Notes what a command leaves in the images that it writes. */
export function noteContents(command: Command): void {
  command.writes.forEach((slice, position) => {
    if (movesExactly(slice.image)) return;
    const before = replaces(command, slice) ? {} : slice.image.allocation.clearedTo;
    const onlyClears = command.kind === "pass" && !command.drawing;
    noteCleared(slice.image, onlyClears && before ? { ...before, ...command.clears[position] } : undefined);
  });
}
