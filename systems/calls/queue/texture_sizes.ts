// What the calls ask of the sizes of textures.
import type { Image, View } from "../../../resources/state/image.ts";
import type { State } from "../../../resources/state/state.ts";
import { isBindable } from "../../../resources/work/routes.ts";
import { forbidPadding, tieSizesIfPaddable } from "../../allocation/groups.ts";
import { own } from "../own.ts";

/** From now on the renderbuffer's storage is exact, because the user sees the texture itself. */
export function requireExact(image: Image): void {
  own(image.queued).exact = true;
  forbidPadding(image);
}

/** Helps a resolve to be done by WebGPU's own means, which need textures of one size. */
export function tieResolve({ limits }: State, source: View, target: View): void {
  if (isBindable(limits, source)) tieSizesIfPaddable(target.image, source.image);
  else requireExact(target.image);
}
