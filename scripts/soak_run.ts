/**
 * One side of the soak: the same passes through Framewright or through bare WebGPU. Prints its result as JSON.
 *
 * @module
 */
import { type Framebuffer, type Renderbuffer, World } from "@framewright/framewright";

/** What one side measured. */
export interface SoakResult {
  readonly rssAtHalf: number;
  readonly rssAtEnd: number;
  readonly bytesBefore: number;
  readonly bytesAfter: number;
}

/** One frame: a multisampled pass that is resolved, and a pass into a target that is made and dropped in that frame. */
interface Side {
  /** Returns the first byte of the resolved target, if asked to read. */
  frame(width: number, height: number, churnSize: number, red: number, read: boolean): Promise<number> | undefined;
  /** The texture bytes after a long rest at the first size. */
  restingBytes(): number;
}

const READ_EVERY = 100;
const SAMPLES = 100;

function framewright(world: World): Side {
  const smooth = world.renderbuffer({ format: "RGBA8", samples: 4, lifetime: "transient" });
  const depth = world.renderbuffer({ format: "DEPTH24_STENCIL8", samples: 4 });
  const resolved = world.renderbuffer({ format: "RGBA8" });
  const scene = world.framebuffer({ color: [smooth], depthStencil: depth });
  return {
    frame(width, height, churnSize, red, read) {
      world.resize(width, height);
      world.pass(scene, { clear: { color: [red, 0, 0, 1], depth: 1, stencil: 0 }, resolve: [resolved] });
      const color: Renderbuffer = world.renderbuffer({ format: "RGBA16F", size: { width: churnSize, height: 16 } });
      const target: Framebuffer = world.framebuffer({ color: [color] });
      world.pass(target, { clear: { color: [red, 0, 0, 1] } });
      world.despawn(target);
      world.despawn(color);
      const pixels = read ? world.read(resolved, { width: 1, height: 1 }) : undefined;
      world.commit();
      return pixels?.then(({ data }) => data[0]);
    },
    restingBytes() {
      world.resize(32, 32);
      for (let frame = 0; frame < 120; frame++) world.commit();
      return world.stats().bytes;
    },
  };
}

function bare({ device }: World): Side {
  const buffer = device.createBuffer({ size: 256, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });
  return {
    frame(width, height, churnSize, red, read) {
      const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.COPY_SRC;
      const textures = [
        device.createTexture({ usage, size: [width, height], format: "rgba8unorm", sampleCount: 4 }),
        device.createTexture({ usage, size: [width, height], format: "depth24plus-stencil8", sampleCount: 4 }),
        device.createTexture({ usage, size: [width, height], format: "rgba8unorm" }),
        device.createTexture({ usage, size: [churnSize, 16], format: "rgba16float" }),
      ];
      const [smooth, depth, resolved, churn] = textures.map((texture) => texture.createView());
      const clear = { loadOp: "clear" as const, clearValue: [red, 0, 0, 1] };
      const encoder = device.createCommandEncoder();
      encoder.beginRenderPass({
        colorAttachments: [{ ...clear, view: smooth, resolveTarget: resolved, storeOp: "discard" }],
        depthStencilAttachment: {
          view: depth,
          depthClearValue: 1,
          depthLoadOp: "clear",
          depthStoreOp: "store",
          stencilLoadOp: "clear",
          stencilStoreOp: "store",
        },
      }).end();
      encoder.beginRenderPass({ colorAttachments: [{ ...clear, view: churn, storeOp: "discard" }] }).end();
      if (read) encoder.copyTextureToBuffer({ texture: textures[2] }, { buffer }, [1, 1]);
      device.queue.submit([encoder.finish()]);
      for (const texture of textures) texture.destroy();
      if (!read) return undefined;
      return buffer.mapAsync(GPUMapMode.READ).then(() => {
        const [first] = new Uint8Array(buffer.getMappedRange());
        buffer.unmap();
        return first;
      });
    },
    restingBytes: () => 0,
  };
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

const [name, count] = Deno.args;
const frames = Number(count);
using world = await World.create();
const side = name === "bare" ? bare(world) : framewright(world);
const bytesBefore = side.restingBytes();
const resident: number[] = [];

for (let frame = 1; frame <= frames; frame++) {
  // A drag back and forth, with a jump now and then.
  const width = frame % 97 === 0 ? 16 + frame % 113 : 32 + Math.abs(frame % 192 - 96);
  const red = frame % 251;
  const read = await side.frame(width, 24 + (width >> 1), 8 + frame * 7 % 61, red / 255, frame % READ_EVERY === 0);
  if (read !== undefined && read !== red) throw new Error(`Frame ${frame} read ${read} instead of ${red}`);
  if (resident.length >= Math.floor(frame * SAMPLES / frames)) continue;
  (globalThis as unknown as { gc(): void }).gc();
  resident.push(Deno.memoryUsage().rss);
  const line = `${name}: frame ${frame} of ${frames}, ${(resident.at(-1)! / 2 ** 20).toFixed(0)} MiB resident`;
  if (Deno.stderr.isTerminal()) {
    Deno.stderr.writeSync(new TextEncoder().encode(`${line}${frame < frames ? "\r" : "\n"}`));
  } else if (resident.length % 20 === 0) console.error(line);
}

const result: SoakResult = {
  rssAtHalf: median(resident.slice(SAMPLES / 2 - 5, SAMPLES / 2)),
  rssAtEnd: median(resident.slice(-5)),
  bytesBefore,
  bytesAfter: side.restingBytes(),
};
console.log(JSON.stringify(result));
