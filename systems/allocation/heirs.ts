// A target that is made anew for each job or frame takes over the past of one that was despawned. The padding policy then
// sees one renderbuffer that is resized.
import { areaOf, sameSize } from "../../resources/pixels/geometry.ts";
import { cached } from "../../resources/platform/cache.ts";
import type { Threshold } from "../../resources/platform/tuning.ts";
import type { Image, Lineage } from "../../resources/state/image.ts";
import type { Bequest, State } from "../../resources/state/state.ts";
import { own } from "./own.ts";
import { SETTLE_FRAMES, stepBetween } from "./padding.ts";

/** The despawned targets of one kind that are remembered. Each new target looks through them. */
const MAX_BEQUESTS: Threshold = 64;

function mayInherit({ queued, declared, capacity }: Image): boolean {
  return !queued.exact && !declared.surface && !capacity;
}

/** Remembers a target that is being despawned. One that was never used says nothing about the next. */
export function bequeathPast(state: State, image: Image): void {
  const { width, height, lineage: { past }, allocation: { steadySince } } = image;
  if (!mayInherit(image) || !(past.size || image.isQueued)) return;
  const bequests = cached(own(state.allocation).bequests, image.kind, (): Bequest[] => []);
  if (bequests.push({ width, height, past, steadySince, frame: state.frame }) > MAX_BEQUESTS) bequests.shift();
}

/** The past of a new target: that of the despawned one of its kind which is nearest in size, or else its own. */
export function inheritPast(state: State, image: Image): Lineage["past"] {
  const bequests = mayInherit(image) ? own(state.allocation).bequests.get(image.kind) : undefined;
  while (bequests?.length && state.frame - bequests[0].frame >= SETTLE_FRAMES) bequests.shift();
  if (!bequests?.length || areaOf(image) === 0) return image.lineage.past;
  const nearest = bequests.reduce((best, one) => stepBetween(one, image) <= stepBetween(best, image) ? one : best);
  bequests.splice(bequests.indexOf(nearest), 1);
  const steadySince = own(image.allocation).steadySince = sameSize(nearest, image) ? nearest.steadySince : state.frame;
  own(image.allocation.group).exact = steadySince === -Infinity;
  return nearest.past;
}
