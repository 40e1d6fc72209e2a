import { type Component, defineComponent, type RelativeSize, Size, type World } from "@framewright/framewright";

/** Marks a renderbuffer whose scale is traded for speed. */
export const Adaptive: Component<{ targetMs: number; minScale: number }> = defineComponent("Adaptive");

/**
 * Makes a system for the `"resize"` stage of a world with `timing`. It moves the scale of each adaptive renderbuffer
 * towards its time on the device, once for each frame whose times have arrived.
 */
export function holdFrameTime(): (world: World) => void {
  let lastFrame = -1;
  return (world) => {
    const timings = world.timings();
    if (!timings || timings.frame === lastFrame) return;
    lastFrame = timings.frame;
    for (const entity of world.query(Adaptive, Size)) {
      const { targetMs, minScale } = world.get(entity, Adaptive)!;
      const { scale } = world.get(entity, Size) as RelativeSize;
      // Cost follows area, and small steps keep the scale from swinging.
      const step = Math.min(1.05, Math.max(0.9, Math.sqrt(targetMs / timings.gpuMs)));
      world.set(entity, Size, { scale: Math.min(1, Math.max(minScale, scale * step)) });
    }
  };
}
