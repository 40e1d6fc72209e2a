import { effect, type Renderbuffer, type RenderbufferOptions, type World } from "@framewright/framewright";
import { ADD, BLOOM_LEVELS, BLUR, BRIGHT, TONE_MAP } from "./bloom.ts";
import { drawStage, SKY } from "./stage.ts";

/** The demo scene in a world. */
export interface Scene {
  /** The finished picture. */
  readonly output: Renderbuffer;
  /** Queues one frame, at a time in seconds. */
  render(time: number): void;
}

/** Options of {@linkcode createScene}. */
export interface SceneOptions {
  /** Where the picture goes, such as a surface. All other targets follow its size. A new renderbuffer by default. */
  readonly output?: Renderbuffer;
  /** `true` turns padding off. */
  readonly sampled?: true | "padded";
}

/** A lit scene in a 4-sample HDR target, resolved, bloomed and tone-mapped. */
export function createScene(world: World, { output: given, sampled = "padded" }: SceneOptions = {}): Scene {
  const output = given ?? world.renderbuffer({ format: "RGBA8", sampled, label: "output" });
  // Only the output outlives a frame.
  const transient = (label: string, scale: number, options: Partial<RenderbufferOptions> = {}): Renderbuffer =>
    world.renderbuffer({
      format: "RGBA16F",
      size: { scale, of: output },
      lifetime: "transient",
      sampled,
      label,
      ...options,
    });
  const color = transient("scene colour", 1, { samples: 4 });
  const depth = transient("scene depth", 1, { samples: 4, format: "DEPTH24_STENCIL8" });
  const hdr = transient("hdr", 1);
  const bloom = Array.from({ length: BLOOM_LEVELS }, (_, i) => transient(`bloom ${i + 1}`, 0.5 ** (i + 1)));
  const scene = world.framebuffer({ color: [color], depthStencil: depth, label: "scene" });

  return {
    output,
    render(time) {
      world.pass(scene, { clear: { color: SKY, depth: 1 }, resolve: [hdr] }, drawStage(time));
      bloom.forEach((level, i) =>
        effect(world, level, {
          code: i ? BLUR : BRIGHT,
          inputs: { source: bloom[i - 1] ?? hdr },
          label: `down ${i + 1}`,
        })
      );
      for (let i = BLOOM_LEVELS - 1; i > 0; i--) {
        effect(world, bloom[i - 1], { code: BLUR, inputs: { source: bloom[i] }, blend: ADD, label: `up ${i}` });
      }
      effect(world, output, { code: TONE_MAP, inputs: { hdr, bloom: bloom[0] }, label: "tone map" });
    },
  };
}
