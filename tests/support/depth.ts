// Exact checks of depth, which work in Deno and in a browser.
import { drawCode } from "./pixels.ts";

/** Returns what this device reads back from a buffer that was cleared to `depth`. */
export async function storedDepth(world, format, depth) {
  const probe = world.renderbuffer({ format, size: { width: 1, height: 1 } });
  const target = world.framebuffer({ depth: probe });
  world.clear(target, { depth });
  const { data } = await world.read(probe);
  for (const entity of [probe, target]) world.despawn(entity);
  return data[0];
}

/** Draws white with a different depth in nearly every pixel. */
export function drawSlope(world, framebuffer, depthCompare) {
  const hasColor = world.layout(framebuffer).targets.length > 0;
  const code = `
    struct Out { ${hasColor ? "@location(0) color: vec4f," : ""} @builtin(frag_depth) depth: f32 }
    @fragment fn fragment(in: In) -> Out {
      return Out(${
    hasColor ? "vec4f(1)," : ""
  } 0.05 + fract(floor(in.position.x) * 0.013717 + floor(in.position.y) * 0.171113) * 0.9);
    }`;
  return drawCode(world, framebuffer, code, {
    depthStencil: { depthCompare, depthWriteEnabled: depthCompare !== "equal" },
  });
}
