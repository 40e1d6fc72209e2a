// The way that the pixels of a write take to the device. It is chosen once, at the call.
import type { FormatInfo } from "../pixels/formats.ts";
import { areaOf, type Dimensions } from "../pixels/geometry.ts";
import { rowPitch } from "../pixels/pixels.ts";
import type { Optimizer, Threshold } from "../platform/tuning.ts";

const PRELOADS_WRITES: Optimizer = true;

/** From this size on, pixels go straight to a pooled texture. That saves copying them, and costs a texture. */
const MIN_PRELOADED_BYTES: Threshold = 2 ** 18;

/** A larger upload goes straight to a buffer that is soon given back, so that no copy of it stays behind. */
const MAX_RING_UPLOAD_BYTES: Threshold = 2 ** 20;

/**
 * A `"preload"` puts them into a scratch image at the call. Otherwise a copy of them waits for the commit, and then goes
 * through the `"ring"` or a `"buffer"` for large data.
 */
export type UploadRoute = "preload" | "ring" | "buffer";

/** The cheapest route for pixels of this format and size. */
export function uploadRouteOf(format: FormatInfo, size: Dimensions, mayPreload: boolean): UploadRoute {
  if (PRELOADS_WRITES && mayPreload && areaOf(size) * format.bytes >= MIN_PRELOADED_BYTES) return "preload";
  return rowPitch(format, size.width) * size.height <= MAX_RING_UPLOAD_BYTES ? "ring" : "buffer";
}
