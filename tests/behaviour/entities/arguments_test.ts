import assert from "node:assert/strict";
import { Attachments, Extent, Format, Label, Samples, Size, Status, World } from "@framewright/framewright";
import { assertRefused, assertRejected, withWorld, worldTest } from "../../support/harness.ts";
import { assertPixels, bytes, RED } from "../../support/pixels.ts";

Deno.test("a bad argument is refused with its label, rule and value, and changes nothing", (t) =>
  withWorld({}, async ({ world }) => {
    const make = (label, options) => world.renderbuffer({ format: "RGBA8", label, ...options });
    const color = make("color", { sampled: true });
    const double = make("double", { size: { scale: 2, of: color } });
    const ids = make("ids", { format: "R8UI" });
    const smooth = make("smooth", { samples: 4 });
    const depth = make("depth", { format: "DEPTH_COMPONENT16" });
    const tenBit = make("ten", { format: "RGB10_A2", size: { width: 1, height: 1 } });
    const history = make("history", { lifetime: "history" });
    const [scene, idTarget, smoothTarget, previous] = [color, ids, smooth, world.previous(history)]
      .map((one, index) => world.framebuffer({ color: [one], label: index ? undefined : "scene" }));
    const empty = world.framebuffer({ label: "empty" });
    const stale = make("stale");
    world.despawn(stale);
    world.pass(scene, { clear: { color: RED } });
    const max = world.limits.maxSize;
    const rect = { x: 0, y: 0, width: 1, height: 1 };

    const cases = {
      INVALID_ENUM: [
        [() => make("x", { format: "RGB9" }), /Cannot create "x": format must be .*: received "RGB9"/],
        [() => make("x", { format: "rgba8snorm" }), /received "rgba8snorm"/],
        [() => make("x", { format: "constructor" }), /received "constructor"/],
        [() => make("x", { lifetime: "forever" }), /lifetime must be one of .*"forever"/],
        [() => make("x", { sampled: "yes" }), /sampled must be one of/],
        [() => world.set(color, Format, 5), /Cannot change "color": format .* 5/],
        [() => world.attach(scene, "color8", ids), /attach to "scene": point .*"color8"/],
        [() => world.addSystem("render", () => {}), /stage must be one of/],
        [() => world.blit(scene, scene, { filter: "cubic" }), /filter must be/],
        [() => world.read(color, { aspect: "alpha" }), /aspect must be/],
      ],
      INVALID_VALUE: [
        [() => world.renderbuffer(), /options must be an object: received undefined/],
        [() => make("x", { sample: 4 }), /may only have .*samples.*: received "sample"/],
        [() => make("x", { size: { width: 4, heigth: 4 } }), /received "heigth"/],
        [() => make("x", { size: { width: 4, height: 4, scale: 1 } }), /size may only have scale/],
        [() => make("x", { size: null }), /size must be an object: received null/],
        [() => make("x", { size: { scale: 0 } }), /scale must be above 0/],
        [() => make("x", { size: { scale: 1e300 } }), /width must be at most/],
        [() => make("x", { samples: 8 }), /samples of RGBA8 must be at most 4: received 8/],
        [() => make("x", { samples: 2.5 }), /whole number: received 2.5/],
        [() => make(7), /label must be a string: received 7/],
        [
          () => world.set(color, Size, { width: NaN, height: 1 }),
          /resize "color": size.width must be a finite number: received NaN/,
        ],
        [() => world.set(color, Size, { width: 1, height: -1 }), /height must be at least 0: received -1/],
        [() => world.set(color, Size, { width: "8", height: 1 }), /received "8"/],
        [
          () => world.set(color, Size, { width: max + 1, height: 1 }),
          new RegExp(`at most ${max}: received ${max + 1}`),
        ],
        [() => world.set(color, Samples, undefined), /expected a value/],
        [() => world.set(color, Label, {}), /must be a string/],
        [() => world.get(color, "Size"), /expected a component: received "Size"/],
        [() => world.resize(max, 4), new RegExp(`the width of "double" must be at most ${max}: received ${max * 2}`)],
        [() => world.resize(Infinity, 4), /finite number: received Infinity/],
        [() => world.framebuffer({ colour: [color] }), /received "colour"/],
        [() => world.framebuffer({ color }), /color must be an array/],
        [() => world.framebuffer({ color: Array(9).fill(null) }), /at most 8 items/],
        [() => world.pass(scene, () => {}, () => {}), /options must be an object: received a function/],
        [() => world.pass(scene, { clear: { colour: RED } }), /render to "scene": clear may only have/],
        [() => world.pass(scene, { clear: { color: [1, 0, 0] } }), /four numbers: received \[1, 0, 0\]/],
        [() => world.pass(scene, { clear: { color: [] } }), /four numbers: received \[\]/],
        [() => world.pass(scene, { clear: { color: [NaN, 0, 0, 1] } }), /received NaN/],
        [() => world.pass(scene, { clear: { color: [RED, RED] } }), /more clear colours/],
        [() => world.pass(scene, { clear: { depth: 1.5 } }), /depth must be at most 1: received 1.5/],
        [() => world.pass(scene, { clear: { stencil: 256 } }), /stencil must be at most 255/],
        [() => world.pass(idTarget, { clear: { color: [256, 0, 0, 0] } }), /"ids" \(R8UI\) must be at most 255/],
        [() => world.pass(idTarget, { clear: { color: [0.5, 0, 0, 0] } }), /whole number: received 0.5/],
        [() => world.pass(scene, {}, "draw"), /draw must be a function/],
        [() => world.encode({}), /callback must be a function/],
        [() => world.clear(scene, { color: RED, colorMask: [1, 1, 1, 1] }), /four booleans/],
        [() => world.blit(scene, scene, { from: { ...rect, width: -1 } }), /from.width must be at least 0/],
        [() => world.read(color, { x: 4, width: 5 }), /read "color": width must be at most 4: received 5/],
        [() => world.write(color, new Float32Array(192)), /needs a Uint8Array: received Float32Array/],
        [() => world.write(color, null), /needs a Uint8Array: received null/],
        [() => world.write(color, new Uint8Array(3)), /8×6 pixels need 192 values: received 3/],
        [() => world.write(depth, Float32Array.of(2), rect), /data\[0\] must be from 0 to 1: received 2/],
        [() => world.write(tenBit, Uint16Array.of(0, 0, 0, 4)), /data\[3\] must be from 0 to 3: received 4/],
        [() => world.present(color, {}), /getContext/],
        [() => world.importTexture({}), /expected a GPUTexture/],
        [() => world.replaceDevice(null), /expected a GPUDevice/],
      ],
      INVALID_OPERATION: [
        [() => world.attach(scene, "color0", stale), /stale/],
        [() => world.attach(scene, "color0", undefined), /expected a handle: received undefined/],
        [() => world.despawn(stale), /stale/],
        [() => world.read(scene), /expected a renderbuffer, and "scene" is not one/],
        [() => world.attach(color, "color0", null), /expected a framebuffer, and "color" is not one/],
        [() => world.set(scene, Size, { scale: 1 }), /"scene" is not one/],
        [() => world.set(color, Attachments, {}), /"color" is not one/],
        [() => world.remove(color, Format), /cannot do without it/],
        [() => world.set(color, Size, { scale: 1, of: double }), /cycle: "color" follows "double" follows "color"/],
        [() => world.set(color, Size, { scale: 1, of: color }), /cycle/],
        [() => world.set(history, Size, { scale: 1, of: world.previous(history) }), /cycle/],
        [() => world.set(smooth, Format, "RGBA8UI"), /RGBA8UI cannot be multisampled/],
        [() => make("x", { storage: true, format: "R8" }), /R8 cannot be a storage texture/],
        [() => make("x", { lifetime: "transient", onResize: "keep" }), /onResize/],
        [() => world.framebuffer({ depth, depthStencil: depth }), /beside depth or stencil/],
        [() => world.pass(scene, { reads: [color] }), /"color" cannot be sampled while it is being drawn into/],
        [() => world.pass(scene, { reads: [ids] }), /"ids" needs sampled: true/],
        [() => world.pass(scene, { resolve: [color] }), /into "color": that is what is attached there/],
        [() => world.pass(smoothTarget, { resolve: [double] }), /it is 16×12 and "smooth" is 8×6/],
        [() => world.pass(smoothTarget, { resolve: [ids] }), /it is R8UI and "smooth" is RGBA8/],
        [() => world.pass(smoothTarget, { resolve: [null, color] }), /nothing is attached there/],
        [() => world.pass(previous, {}), /"history \(previous\)" is a previous frame, which is read-only/],
        [() => world.blit(scene, previous), /read-only/],
        [() => world.despawn(world.previous(history)), /read-only/],
        [() => world.previous(color), /not "history"/],
        [() => world.blit(scene, idTarget), /"color" is RGBA8 and "ids" is R8UI/],
        [() => world.blit(idTarget, idTarget, { filter: "linear" }), /needs the "nearest" filter/],
        [() => world.blit(scene, scene, { aspects: ["depth"] }), /"scene" has no depth attachment/],
        [() => world.blit(scene, scene, { drawBuffers: [1] }), /nothing at color1/],
        [() => world.read(depth, { aspect: "stencil" }), /has only depth: received "stencil"/],
        [() => world.texture(history), /must be "persistent"/],
      ],
      INVALID_FRAMEBUFFER_OPERATION: [
        [() => world.pass(empty, {}), /render to "empty": it is FRAMEBUFFER_INCOMPLETE_MISSING_ATTACHMENT/],
        [() => world.layout(empty), /layout of "empty"/],
        [() => world.blit(scene, empty), /blit to "empty"/],
      ],
    };

    const components = [Format, Size, Samples, Attachments, Label, Extent, Status];
    const snapshot = () => [
      world.stats(),
      world.viewport,
      world.query().map((e) => components.map((c) => world.get(e, c))),
    ];
    const before = snapshot();
    for (const [code, calls] of Object.entries(cases)) {
      for (const [call, pattern] of calls) {
        await t.step(`${call}`.replace(/\s+/g, " ").slice(6, 110), () => {
          assertRefused(call, code, pattern);
          assert.deepEqual(snapshot(), before);
        });
      }
    }
    assertPixels(await world.read(color), bytes(RED));
  }));

Deno.test("World.create refuses bad options", async () => {
  await assertRejected(World.create({ widht: 1 }), "INVALID_VALUE", /"widht"/);
  await assertRejected(World.create({ width: -1 }), "INVALID_VALUE", /width must be at least 0/);
  await assertRejected(World.create({ budget: NaN }), "INVALID_VALUE", /budget/);
  await assertRejected(World.create({ device: {} }), "INVALID_VALUE", /expected a GPUDevice/);
});

worldTest("the depth of relative sizes is limited, also when two chains are joined", ({ world }) => {
  const chain = (length) => {
    const links = [world.renderbuffer({ format: "R8" })];
    while (links.length <= length) {
      links.push(world.renderbuffer({ format: "R8", size: { scale: 1, of: links.at(-1) } }));
    }
    return links;
  };
  const long = chain(256);
  const size = { scale: 1, of: long.at(-1) };
  assertRefused(
    () => world.renderbuffer({ format: "R8", size }),
    "INVALID_VALUE",
    /depth .* at most 256: received 257/,
  );
  assertRefused(() => world.set(chain(200)[0], Size, { scale: 1, of: long[100] }), "INVALID_VALUE", /received 301/);
  world.resize(3, 2);
  assert.deepEqual(world.get(long.at(-1), Extent), { width: 3, height: 2 });
});

worldTest("the number of entities is limited, and despawning makes room", ({ world }) => {
  let last;
  for (let count = 0; count < 2 ** 21; count++) last = world.spawn();
  for (const call of [() => world.spawn(), () => world.framebuffer(), () => world.renderbuffer({ format: "R8" })]) {
    assertRefused(call, "OUT_OF_MEMORY", /at most 2097152 entities/);
  }
  world.despawn(last);
  assert(world.alive(world.renderbuffer({ format: "R8" })));
});

worldTest("the number of queued commands is limited, and a commit makes room", async ({ world }) => {
  const color = world.renderbuffer({ format: "RGBA8" });
  const target = world.framebuffer({ color: [color] });
  for (let count = 0; count < 2 ** 18; count++) world.pass(target, { clear: { color: RED } });
  assertRefused(() => world.pass(target, {}), "OUT_OF_MEMORY", /at most 262144 commands/);
  world.commit();
  assertPixels(await world.read(color), bytes(RED));
});
