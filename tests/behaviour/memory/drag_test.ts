// Faults that show only while a target of real size is padded.
import assert from "node:assert/strict";
import { effect } from "@framewright/framewright";
import { commitFrames, plainDevice, worldTest } from "../../support/harness.ts";
import { assertPixels, bytes, drawColor, GREEN, RED } from "../../support/pixels.ts";

for (const [width, height] of [[40, 300], [1280, 720]]) {
  worldTest(`an effect takes a small and then a large padded input at ${width}×${height}`, async ({ world, spy }) => {
    world.resize(width, height);
    const mask = world.renderbuffer({ format: "R8", sampled: "padded", size: { scale: 0.5 } });
    const [scene, output] = [0, 1].map(() => world.renderbuffer({ format: "RGBA8", sampled: "padded" }));
    const code = "fn shade(uv: vec2f) -> vec4f { return scene(uv + 0) * mask(uv).r; }";
    const frame = () => {
      world.clear(mask, { color: RED });
      world.clear(scene, { color: GREEN });
      effect(world, output, { code, inputs: { mask, scene } });
      return world.read(output, { x: world.viewport.width - 3 });
    };
    for (let step = 0; step < 3; step++) {
      world.resize(width + 2 * step, height + 2 * step);
      assertPixels(await frame(), bytes(GREEN));
    }
    spy.reset();
    await frame();
    assert.equal(spy.made.buffers, 0);
  });
}

/** Clears colour and depth in a pass of its own, which the device refuses unless their textures have one size. */
function clearByHand(encoder, frame, color, depth, depthReadOnly) {
  const depthOps = depthReadOnly ? { depthReadOnly } : { depthLoadOp: "load", depthStoreOp: "store" };
  encoder.beginRenderPass({
    colorAttachments: [{ view: frame.texture(color).createView(), loadOp: "clear", storeOp: "store", clearValue: RED }],
    depthStencilAttachment: { view: frame.texture(depth).createView(), ...depthOps },
  }).end();
}

const OWN_PASSES = {
  external: (world, uses, record) =>
    world.external(uses, (frame) => {
      const encoder = world.device.createCommandEncoder();
      record(encoder, frame);
      world.device.queue.submit([encoder.finish()]);
    }),
  encode: (world, uses, record) => world.encode(uses, record),
};

for (const [call, run] of Object.entries(OWN_PASSES)) {
  for (const sampled of ["padded", true]) {
    for (const readOnly of [false, true]) {
      const name =
        `${call} gets attachments of one size in and after a drag: sampled ${sampled}, read-only ${readOnly}`;
      worldTest(name, async ({ world }) => {
        const color = world.renderbuffer({ format: "RGBA8", sampled });
        const depth = world.renderbuffer({ format: "DEPTH_COMPONENT24", sampled: "padded" });
        const uses = readOnly ? { reads: [depth], writes: [color] } : { writes: [color, depth] };
        for (let frame = 0; frame < 90; frame++) {
          if (frame < 28) world.resize(100 + frame, 60 + (frame * 2 / 3 | 0));
          // The targets then have their textures before they meet.
          if (frame % 9 === 0) world.commit();
          run(world, uses, (...args) => clearByHand(...args, color, depth, readOnly));
          world.commit();
          if (frame === 20) world.trim();
        }
        assertPixels(await world.read(color), bytes(RED));
      });
    }
  }
}

worldTest("colour moves to the texture size of drawn 24-bit depth that it meets in external", async ({ world }) => {
  const color = world.renderbuffer({ format: "RGBA8" });
  const depth = world.renderbuffer({ format: "DEPTH_COMPONENT24" });
  for (const width of [100, 104]) {
    world.resize(width, 60);
    world.pass(depth, {}, () => {});
    world.commit();
  }
  world.pass(color, {}, drawColor(world, color, GREEN));
  commitFrames(world, 60);
  const textures = [];
  world.external({ reads: [depth] }, (frame) => textures.push(frame.texture(depth)));
  world.external({ writes: [color, depth] }, (frame) => textures.push(frame.texture(depth), frame.texture(color)));
  assert(textures[0] === textures[1] && textures[0].width > 104 && textures[2].width === textures[0].width);
  assertPixels(await world.read(color), bytes(GREEN));
});

worldTest("a drag goes on within the limits of a smaller device", async ({ world }) => {
  const color = world.renderbuffer({ format: "RGBA8" });
  for (const width of [7900, 7910]) {
    world.resize(width, 4);
    world.commit();
  }
  assert(world.stats().bytes > 8192 * 4 * 4);
  await world.replaceDevice(await plainDevice());
  assert.equal(world.limits.maxSize, 8192);
  for (const width of [7920, 7930]) {
    world.resize(width, 4);
    world.clear(color, { color: RED });
    assertPixels(await world.read(color), bytes(RED));
  }
});

worldTest(
  "so does one whose last frame was too large for that device",
  { width: 9000, height: 4 },
  async ({ world }) => {
    const color = world.renderbuffer({ format: "RGBA8" });
    world.commit();
    world.resize(8100, 4);
    world.clear(color, { color: GREEN });
    world.replaceDevice(await plainDevice());
    world.resize(8110, 4);
    world.clear(color, { color: RED });
    assertPixels(await world.read(color), bytes(RED));
  },
);

worldTest("a drag in circles soon makes no more textures", ({ world, spy }) => {
  world.renderbuffer({ format: "R8" });
  for (let frame = 0; frame < 240; frame++) {
    if (frame === 120) spy.reset();
    const angle = frame * Math.PI / 30;
    world.resize(Math.round(700 + 200 * Math.cos(angle)), Math.round(700 + 200 * Math.sin(angle)));
    world.commit();
  }
  assert.equal(spy.made.textures, 0);
});

worldTest("a drag on a smaller device does not go back to a size that only the old one allowed", async ({ world }) => {
  const color = world.renderbuffer({ format: "R8" });
  const drag = (...widths) => widths.forEach((width) => (world.resize(width, 400), world.commit()));
  drag(8300, 8150, 8000, 7850, 7700, 7550, 7400, 7250, 7100, 6950);
  await world.replaceDevice(await plainDevice());
  drag(7900, 7910);
  assertPixels(await world.read(color, { x: 7900 }), [0]);
});

worldTest("24-bit depth that external work writes beside an exact target never has to move", ({ world, spy }) => {
  const writes = [{ format: "RGBA8", sampled: true }, { format: "DEPTH_COMPONENT24" }].map((one) =>
    world.renderbuffer(one)
  );
  for (const width of [100, 102, 104]) {
    world.resize(width, 60);
    world.external({ writes }, () => {});
    world.commit();
  }
  assert.deepEqual([spy.made.textures, spy.made.copies], [6, 0]);
});
