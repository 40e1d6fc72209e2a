import { type Component, defineComponent, type RelativeSize, Size, type World } from "@framewright/framewright";

/** Marks a renderbuffer whose scale is traded for speed. */
export const Adaptive: Component<{ targetMs: number; minScale: number }> = defineComponent("Adaptive");

/** How long the last frame took. It can sit on any entity. */
export const FrameTime: Component<number> = defineComponent("FrameTime");

/** A system for the `"resize"` stage: moves the scale of each adaptive renderbuffer towards its frame time. */
export function holdFrameTime(world: World): void {
  const [clock] = world.query(FrameTime);
  if (clock === undefined) return;
  const lastMs = world.get(clock, FrameTime)!;
  world.remove(clock, FrameTime);
  for (const entity of world.query(Adaptive, Size)) {
    const { targetMs, minScale } = world.get(entity, Adaptive)!;
    const { scale } = world.get(entity, Size) as RelativeSize;
    // Cost follows area. Small steps stay within the padding, so they allocate nothing.
    const step = Math.min(1.05, Math.max(0.9, Math.sqrt(targetMs / lastMs)));
    world.set(entity, Size, { scale: Math.min(1, Math.max(minScale, scale * step)) });
  }
}
