// The pool's policy: what is taken from it, and what it may keep.
import { type Dimensions, sameSize } from "../../resources/pixels/geometry.ts";
import type { Threshold } from "../../resources/platform/tuning.ts";
import type { Image } from "../../resources/state/image.ts";
import { kindFor, type Storage } from "../../resources/state/storage.ts";
import { create, destroy, type Plan } from "./ledger.ts";
import { own } from "./own.ts";
import { SETTLE_FRAMES } from "./padding.ts";

/** The pool may always hold this much, so that a mix of batch jobs finds its sizes again. */
const MIN_POOL_LIMIT: Threshold = 256 * 2 ** 20;

/** The transients of a frame need their peak, and more for those that are of other sizes and do not overlap it. */
const TRANSIENT_HEADROOM: Threshold = 2;

/** While sizes keep changing, a pooled texture waits this long: a slow drag there and back takes about five seconds. */
const IDLE_FRAMES_WHILE_RESIZING: Threshold = 300;

/** Idle textures beyond this count go at once, since every texture slows the driver a little. */
const MAX_IDLE_TEXTURES: Threshold = 512;

function cutPool(plan: Plan): void {
  const { frame, sizes, allocation: { pool, transientPeak } } = plan.state;
  const limit = Math.max(MIN_POOL_LIMIT, sizes.requiredBytes, transientPeak * TRANSIENT_HEADROOM);
  // Of the textures that every frame uses in turn, the one used last is the one needed latest.
  while (pool.bytes > limit) destroy(plan, frame - pool.oldest!.allocation.pooledIn > 1 ? pool.oldest! : pool.newest!);
}

/** Takes a texture out of the pool, or plans a new one. Pooled ones of the `abandoned` size go before that. */
export function obtain(
  plan: Plan,
  image: Image,
  size: Dimensions,
  abandoned: Dimensions | undefined,
  memoryless: boolean,
): Storage {
  const { state } = plan;
  const { pool } = own(state.allocation);
  const { lastStorage } = image.allocation;
  const kind = kindFor(image, memoryless);
  // Getting the same texture every frame keeps a transient image's bind groups valid.
  const pooled = lastStorage?.kind === kind && sameSize(lastStorage, size) && pool.has(lastStorage)
    ? lastStorage
    : pool.any(kind, size);
  // A texture that the device may yet refuse would pass one job's lack of memory on to another.
  const isSafe = pooled && (pooled.device.isConfirmed || pooled.allocation.madeFor === state.clock.job?.entity);
  // Who holds the texture itself would see its last owner's pixels, should the frame that cleans it be dropped.
  if (isSafe && !image.queued.exported) {
    pool.take(pooled);
    return pooled;
  }
  for (let spare; (spare = abandoned && pool.any(kind, abandoned));) destroy(plan, spare);
  const bytes = image.bytesAt(size.width, size.height);
  while (pool.oldest && state.allocation.heldBytes + bytes > state.budget) destroy(plan, pool.oldest);
  cutPool(plan);
  return create(plan, image, size, memoryless);
}

/** After each frame: destroys the pooled textures that are too old, too many or too large together. */
export function agePool(plan: Plan): void {
  const { frame, sizes, allocation: { pool } } = plan.state;
  const patience = frame - sizes.resizedIn < SETTLE_FRAMES ? IDLE_FRAMES_WHILE_RESIZING : SETTLE_FRAMES;
  while (pool.oldest) {
    const idle = frame - pool.oldest.allocation.pooledIn;
    if (idle < patience && (idle <= 1 || pool.size <= MAX_IDLE_TEXTURES)) break;
    destroy(plan, pool.oldest);
  }
  cutPool(plan);
}

/** Destroys every pooled texture. */
export function emptyPool(plan: Plan): void {
  const { pool } = plan.state.allocation;
  while (pool.oldest) destroy(plan, pool.oldest);
}
