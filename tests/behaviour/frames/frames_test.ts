import assert from "node:assert/strict";
import { Extent, Label, Size, World } from "@framewright/framewright";
import { storedDepth } from "../../support/depth.ts";
import { assertRefused, colorTarget, worldTest } from "../../support/harness.ts";
import {
  assertPixels,
  BLUE,
  bytes,
  CLEAN,
  drawCode,
  gradient,
  GREEN,
  image,
  RED,
  sampler,
} from "../../support/pixels.ts";

worldTest("a loop of size, pass and read before one commit is right, in one submit", async ({ world, spy }) => {
  const [color, target] = colorTarget(world, { samples: 4 });
  const sizes = Array.from({ length: 40 }, (_, i) => ({ width: 5 + i * 7 % 31, height: 3 + i * 5 % 17 }));
  const reads = sizes.map((size, i) => {
    world.set(color, Size, size);
    world.pass(target, { clear: { color: [i / 255, 0, 0, 1] } });
    return world.read(color);
  });
  assert.equal(spy.made.textures, 0, "nothing reaches the device before the commit");
  world.commit();
  assert.deepEqual([spy.made.encoders, spy.made.submits, spy.made.buffers], [1, 1, 1]);
  (await Promise.all(reads)).forEach((pixels, i) => {
    assert.deepEqual([pixels.width, pixels.height], [sizes[i].width, sizes[i].height]);
    assertPixels(pixels, [i, 0, 0, 255]);
  });
});

worldTest("queued work sees the state from before an attach or a despawn", async ({ world }) => {
  const [first, target] = colorTarget(world, { sampled: true });
  const [second] = colorTarget(world);
  const [copy, copyTarget] = colorTarget(world);
  world.pass(target, { clear: { color: RED } });
  world.attach(target, "color0", second);
  world.pass(target, { clear: { color: GREEN } });
  world.pass(copyTarget, { reads: [first] }, sampler(world, copyTarget)(first));
  const reads = [first, second, copy].map((one) => world.read(one));
  for (const entity of [first, second, target, copyTarget]) world.despawn(entity);
  (await Promise.all(reads)).forEach((pixels, i) => assertPixels(pixels, bytes([RED, GREEN, RED][i])));
});

worldTest("100×100 RGBA8 reads as 40,000 bytes, top row first", { width: 100, height: 100 }, async ({ world }) => {
  const [color, target] = colorTarget(world);
  const code = "@fragment fn fragment(in: In) -> @location(0) vec4f { return vec4f(floor(in.uv * 100) / 255, 0, 1); }";
  world.pass(target, {}, drawCode(world, target, code));
  const pixels = await world.read(color);
  assert.equal(pixels.data.byteLength, 40_000);
  assertPixels(pixels, (x, y) => [x, y, 0, 255]);
  assertPixels(await world.read(color, { x: 97, y: 10, height: 2 }), (x, y) => [97 + x, 10 + y, 0, 255]);
});

worldTest("a read larger than a staging buffer comes back whole", { width: 3001, height: 3000 }, async ({ world }) => {
  const [color, target] = colorTarget(world, { format: "R32UI" });
  const code = `@fragment fn fragment(in: In) -> @location(0) vec4u {
    return vec4u(u32(in.position.y) * 3001 + u32(in.position.x));
  }`;
  world.pass(target, {}, drawCode(world, target, code));
  const { data } = await world.read(color);
  assert.deepEqual([data.length, data.findIndex((value, index) => value !== index)], [3001 * 3000, -1]);
});

worldTest("writes keep their place among passes, and copy their pixels at the call", async ({ world }) => {
  const [color, target] = colorTarget(world);
  const patch = image(2, 3, gradient);
  world.pass(target, { clear: { color: RED } });
  world.write(color, patch, { x: 6, y: 1 });
  patch.data.fill(0);
  const first = world.read(color);
  world.pass(target, { clear: { color: GREEN } });
  assertPixels(await first, (x, y) => x >= 6 && y >= 1 && y < 4 ? gradient(x - 6, y - 1) : bytes(RED));
  assertPixels(await world.read(color), bytes(GREEN));
});

worldTest("write is the inverse of read for both planes", async ({ world }) => {
  const [from, to] = [0, 1].map(() => world.renderbuffer({ format: "DEPTH24_STENCIL8" }));
  world.clear(world.framebuffer({ depthStencil: from }), { depth: 0.25, stencil: 9 });
  for (const aspect of ["depth", "stencil"]) world.write(to, await world.read(from, { aspect }));
  assertPixels(await world.read(to), [await storedDepth(world, "DEPTH_COMPONENT24", 0.25)]);
  assertPixels(await world.read(to, { aspect: "stencil" }), [9]);
});

for (const sampled of [true, "padded"]) {
  worldTest(`chained targets and shared bind groups follow reallocation (sampled: ${sampled})`, async ({ world }) => {
    const [a, aTarget] = colorTarget(world, { sampled });
    const readers = [colorTarget(world), colorTarget(world, { size: { scale: 0.5 } })];
    const draw = sampler(world, readers[0][1])(a);
    for (let frame = 0; frame < 12; frame++) {
      world.resize(20 + frame * 3, 20 + frame * 2);
      world.pass(aTarget, { clear: { color: [frame / 255, 1, 0, 1] } });
      for (const [, target] of readers) world.pass(target, { reads: [a] }, draw);
      for (const pixels of await Promise.all(readers.map(([b]) => world.read(b)))) {
        assertPixels(pixels, [frame, 255, 0, 255]);
      }
    }
  });
}

worldTest("depth and stencil can be sampled", async ({ world }) => {
  const both = world.renderbuffer({ format: "DEPTH24_STENCIL8", sampled: true });
  const [color, target] = colorTarget(world, { format: "RG32F" });
  world.clear(world.framebuffer({ depthStencil: both }), { depth: 0.5, stencil: 3 });
  const draw = drawCode(
    world,
    target,
    `@group(0) @binding(0) var depth: texture_depth_2d;
    @group(0) @binding(1) var stencil: texture_2d<u32>;
    @fragment fn fragment() -> @location(0) vec4f {
      return vec4f(textureLoad(depth, vec2i(), 0), f32(textureLoad(stencil, vec2i(), 0).r), 0, 0);
    }`,
  );
  const entries = [{ binding: 0, resource: both }, { binding: 1, resource: both, aspect: "stencil" }];
  world.pass(target, { reads: [both] }, (pass, frame) => {
    pass.setBindGroup(0, frame.bindGroup(draw.pipeline.getBindGroupLayout(0), entries));
    draw(pass);
  });
  assertPixels(await world.read(color), [await storedDepth(world, "DEPTH_COMPONENT24", 0.5), 3]);
});

worldTest("encode runs compute and copy work on exact, clean textures", async ({ world, device }) => {
  const [computed, target] = colorTarget(world, { storage: true });
  const [copy] = colorTarget(world);
  const module = device.createShaderModule({
    code: `@group(0) @binding(0) var out: texture_storage_2d<rgba8unorm, write>;
    @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) {
      if (id.x > 0) { textureStore(out, id.xy, vec4f(0, 0, 1, 1)); }
    }`,
  });
  const pipeline = device.createComputePipeline({ layout: "auto", compute: { module } });
  const layout = pipeline.getBindGroupLayout(0);
  for (const width of [20, 21, 20]) {
    world.resize(width, 6);
    world.encode({ writes: [computed] }, (encoder, frame) => {
      const pass = encoder.beginComputePass();
      pass.setPipeline(pipeline);
      pass.setBindGroup(0, frame.bindGroup(layout, [{ binding: 0, resource: computed }]));
      pass.dispatchWorkgroups(frame.width, frame.height);
      pass.end();
    });
    world.encode({ reads: [computed], writes: [copy] }, (encoder, frame) => {
      const [from, to] = [frame.texture(computed), frame.texture(copy)];
      encoder.copyTextureToTexture({ texture: from }, { texture: to }, [to.width, to.height]);
    });
    world.pass(target, { clear: { color: RED } });
    assertPixels(await world.read(copy), (x) => x ? bytes(BLUE) : CLEAN);
  }
});

worldTest("a frame reaches only declared renderbuffers, and only during its callback", ({ world }) => {
  const [source] = colorTarget(world, { sampled: true, label: "source" });
  const [, target] = colorTarget(world);
  let kept;
  world.pass(target, { label: "post" }, (_, frame) => frame.view(source));
  assertRefused(() => world.commit(), "INVALID_OPERATION", /use "source" in pass "post": it must be listed in reads/);
  world.pass(target, { reads: [source] }, (_, frame) => kept = frame);
  world.commit();
  assertRefused(() => kept.view(source), "INVALID_OPERATION", /callback has returned/);
  world.pass(target, {}, async () => await 0);
  assertRefused(() => world.commit(), "INVALID_OPERATION", /must be synchronous/);
});

worldTest(
  "minimising keeps storage and contents, and skips passes",
  { width: 800, height: 600 },
  async ({ world, spy }) => {
    const [color, target] = colorTarget(world);
    const [half, halfTarget] = colorTarget(world, { size: { scale: 0.5, of: color } });
    const [fixed, fixedTarget] = colorTarget(world, { size: { width: 2, height: 2 } });
    for (const one of [target, halfTarget]) world.pass(one, { clear: { color: RED } });
    world.commit();
    spy.reset();
    for (const [width, height] of [[0, 0], [800, 0], [0.5, 600]]) {
      world.resize(width, height);
      for (const one of [target, halfTarget]) {
        world.pass(
          one,
          { clear: { color: GREEN } },
          () => assert.fail("skipped"),
        );
      }
      world.pass(fixedTarget, { clear: { color: GREEN } });
      world.blit(fixedTarget, target);
      world.commit();
      assert.deepEqual([world.get(color, Extent), world.viewport], [{ width: 800, height: 600 }, {
        width: 0,
        height: 0,
      }]);
    }
    world.resize(800, 600);
    for (const one of [color, half]) assertPixels(await world.read(one), bytes(RED));
    assertPixels(await world.read(fixed), bytes(GREEN));
    assert.equal(spy.made.textures, 0);
  },
);

worldTest("labels reach textures and passes", ({ world, spy }) => {
  const [color, target] = colorTarget(world, { label: "albedo" });
  spy.passes = [];
  world.set(target, Label, "geometry");
  world.pass(target, {}, () => {});
  world.pass(target, { label: "decals" }, () => {});
  assert.equal(world.texture(color).label, "albedo");
  assert.deepEqual(spy.passes.map(({ label }) => label), ["geometry", "decals"]);
});

worldTest("two worlds share a device, and disposing one spares it and the other", async ({ world, device }) => {
  const [color, target] = colorTarget(world);
  {
    using other = await World.create({ device, width: 8, height: 6 });
    const [otherColor, otherTarget] = colorTarget(other);
    other.pass(otherTarget, { clear: { color: GREEN } });
    world.pass(target, { clear: { color: RED } }, () => other.commit());
    world.commit();
    assertPixels(await other.read(otherColor), bytes(GREEN));
  }
  assertPixels(await world.read(color), bytes(RED));
});

Deno.test("a world runs in a Worker", async () => {
  const code = `
    import { World } from ${JSON.stringify(import.meta.resolve("../../../mod.ts"))};
    using world = await World.create({ width: 2, height: 2 });
    const color = world.renderbuffer({ format: "RGBA8", samples: 4 });
    world.pass(world.framebuffer({ color: [color] }), { clear: { color: [0, 0, 1, 1] } });
    postMessage(await world.read(color));`;
  const worker = new Worker(URL.createObjectURL(new Blob([code], { type: "text/javascript" })), { type: "module" });
  const { data } = await new Promise((resolve) => worker.onmessage = resolve);
  worker.terminate();
  assertPixels(data, bytes(BLUE));
});
