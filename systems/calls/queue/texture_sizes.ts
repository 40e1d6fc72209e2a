// What the calls ask of the sizes of textures.
import { refuse } from "../../../resources/api/errors.ts";
import { type Image, imageName, type View } from "../../../resources/state/image.ts";
import type { State } from "../../../resources/state/state.ts";
import { isBindable } from "../../../resources/work/routes.ts";
import { forbidPadding, tieSizesIfPaddable } from "../../allocation/groups.ts";
import { own } from "../own.ts";

/** Refuses a call that would make an image with a capacity exact. */
export function checkMayBeExact(action: string, image: Image, advice: string): void {
  if (!image.capacity) return;
  refuse("INVALID_OPERATION", action, `${imageName(image)} has a capacity, and this would make it exact; ${advice}`);
}

/** From now on the renderbuffer's storage is exact, because the user sees the texture itself. */
export function requireExact(image: Image): void {
  own(image.queued).exact = true;
  forbidPadding(image);
}

/** Helps a resolve to be done by WebGPU's own means, which need textures of one size. */
export function tieResolve({ limits }: State, source: View, target: View): void {
  if (isBindable(limits, source)) tieSizesIfPaddable(target.image, source.image);
  else if (!target.image.capacity) requireExact(target.image);
}
