import assert from "node:assert/strict";
import $ from "dax";
import { Allocation, effect, Extent, Format, Label, PartOf, Shape, Size, Usage, World } from "@framewright/framewright";
import { inspectHtml, inspectText } from "@framewright/framewright/inspect";
import {
  assertRefused,
  assertRejected,
  colorTarget,
  commitFrames,
  plainDevice,
  sharedDevice,
  takeErrors,
  withWorld,
  worldTest,
} from "../../support/harness.ts";
import { canvasOf, shown } from "../../support/outside.ts";
import { assertPixels, bytes, CLEAN, gradient, GREEN, image, invalidDraw, RED } from "../../support/pixels.ts";
import {
  assertSlices,
  checkTiming,
  CORE_SHAPE_CASES,
  eachSlice,
  evaluate,
  paintSlices,
  SHAPE_CASES,
} from "../../support/shape_cases.ts";

for (const [name, check] of Object.entries({ ...SHAPE_CASES, ...CORE_SHAPE_CASES })) {
  worldTest(name, ({ world }) => check(world));
}

const into = (world, one) => world.framebuffer({ color: [one] });
const shaped = (world, options) => world.renderbuffer({ format: "RGBA8", levels: 2, layers: 2, ...options });
const ALL = eachSlice(2, 2);

worldTest("a part is one handle, follows resizes, and ends with its whole", ({ world }) => {
  const whole = world.renderbuffer({ format: "RGBA8", levels: "all", label: "chain" });
  const part = world.part(whole, { level: 3 });
  const [follower] = colorTarget(world, { size: { scale: 2, of: world.part(whole, { level: 1 }) } });
  const target = into(world, part);
  assert.equal(world.part(whole, { level: 3, layer: 0, format: "rgba8unorm" }), part);
  assert.deepEqual(world.get(part, PartOf), { whole, level: 3, layer: 0 });
  const state = () => [
    world.get(whole, Shape).levels,
    ...[part, follower].map((one) => Object.values(world.get(one, Extent))),
    world.status(target).complete,
  ];
  assert.deepEqual(state(), [4, [1, 1], [8, 6], true]);
  world.resize(7, 5);
  assert.deepEqual(state(), [3, [0, 0], [6, 4], false]);
  assert.equal(world.part(whole, { level: 3 }), part);
  world.resize(40, 16);
  assert.deepEqual(state(), [6, [5, 2], [40, 16], true]);

  world.set(whole, Format, "R8");
  world.set(whole, Label, "pyramid");
  world.commit();
  assert.deepEqual(
    [Format, Label, Usage, Allocation].map((one) => world.get(part, one)),
    ["R8", "pyramid (level 3, layer 0)", world.get(whole, Usage), world.get(whole, Allocation)],
  );
  world.despawn(whole);
  assert.deepEqual([world.alive(part), world.status(target).code, world.get(follower, Size)], [
    false,
    "FRAMEBUFFER_INCOMPLETE_MISSING_ATTACHMENT",
    { width: 40, height: 16 },
  ]);
});

worldTest(
  "more levels than the size allows give the full chain, in exact storage that is counted",
  ({ world, spy }) => {
    const whole = world.renderbuffer({ format: "R8", levels: 9, layers: 3, sampled: "padded" });
    assert.deepEqual(world.get(world.part(whole, { level: 8 }), Extent), { width: 0, height: 0 });
    world.commit();
    world.resize(9, 6);
    world.commit();
    assert.deepEqual(world.get(whole, Shape), { levels: 4, layers: 3, dimension: "2d-array" });
    assert.deepEqual([spy.bytes, world.stats().requiredBytes], Array(2).fill((54 + 12 + 2 + 1) * 3));
  },
);

worldTest("samples that were drawn through one view format are resolved through the other", async ({ world }) => {
  for (const [format, twin, red] of [["RGBA8", "SRGB8_ALPHA8", 124], ["SRGB8_ALPHA8", "RGBA8", 51]]) {
    const whole = world.renderbuffer({ format, samples: 4, viewFormats: [twin] });
    world.pass(into(world, world.part(whole, { format: twin })), { clear: { color: [0.2, 0, 0, 1] } });
    assertPixels(await world.read(whole), [red, 0, 0, 255]);
  }
});

worldTest("a part that names a view format keeps it when its whole takes the twin", async ({ world }) => {
  const whole = world.renderbuffer({ format: "RGBA8", viewFormats: ["SRGB8_ALPHA8"] });
  const [raw, following] = [world.part(whole, { format: "RGBA8" }), world.part(whole)];
  world.set(whole, Format, "SRGB8_ALPHA8");
  assert.deepEqual([world.part(whole, { format: "RGBA8" }), world.get(following, Format)], [raw, "SRGB8_ALPHA8"]);
  world.clear(into(world, raw), { color: [0.2, 0, 0, 1] });
  assertPixels(await world.read(raw), [51, 0, 0, 255]);
});

worldTest("a level that the size no longer has still has a previous frame", ({ world }) => {
  const whole = world.renderbuffer({ format: "R8", levels: "all", lifetime: "history" });
  const part = world.part(whole, { level: 3 });
  world.resize(2, 2);
  const previous = world.previous(part);
  assert.deepEqual(world.get(previous, Extent), { width: 0, height: 0 });
  world.resize(16, 8);
  assert.equal(world.part(world.previous(whole), { level: 3 }), previous);
  assert.deepEqual(world.get(previous, Extent), { width: 2, height: 1 });
});

worldTest("asking for an import's levels does not change what earlier work binds", async ({ world, device }) => {
  const texture = device.createTexture({ size: [4, 4], mipLevelCount: 3, format: "rgba8unorm", usage: 0x14 });
  const source = world.importTexture(texture);
  const [output] = colorTarget(world, { format: "R32F" });
  const code = "fn shade(uv: vec2f) -> vec4f { return source_at(uv, 0, 1); }";
  world.clear(into(world, source), { color: RED });
  effect(world, output, { code, inputs: { source } });
  world.part(source, { level: 1 });
  assertPixels(await world.read(output), [1]);
  world.despawn(source);
  texture.destroy();
});

worldTest("sizes can scale each side by itself, and round up", { width: 8, height: 4 }, ({ world }) => {
  const extentOf = (size) => Object.values(world.get(colorTarget(world, { size })[0], Extent));
  assert.deepEqual(extentOf({ scale: 0.5, scaleY: 1 }), [4, 4]);
  const [half] = colorTarget(world, { size: { scale: 0.5 } });
  world.set(half, Size, { scale: 0.5, round: "up" });
  world.resize(5, 3);
  assert.deepEqual([world.get(half, Extent), extentOf({ scale: 0.5, round: "down" })], [{ width: 3, height: 2 }, [
    2,
    1,
  ]]);
  world.resize(100, 100);
  // 100 × 0.07 is 7.000000000000001.
  assert.deepEqual([extentOf({ scale: 0.07, scaleY: 0.29, round: "up" }), extentOf({ scale: 0.07, scaleY: 0.29 })], [[
    7,
    29,
  ], [7, 29]]);
});

worldTest("the untouched levels and layers of a pooled texture are clean", async ({ world, spy }) => {
  const first = shaped(world);
  paintSlices(world, first, ALL);
  world.despawn(first);
  const second = shaped(world, { sampled: true });
  world.clear(into(world, world.part(second, { level: 1, layer: 1 })), { color: GREEN });
  const pixels = await evaluate(world, second, "texture_2d_array<f32>", "textureLoad(source, vec2u(), x / 4, x % 2)");
  assertPixels(pixels, (x) => x >= 4 && x % 2 ? bytes(GREEN) : CLEAN);
  assert.equal(spy.made.textures, 2);
});

worldTest(
  "shaped transients share a texture within a budget, and start each frame clean",
  { budget: 480 },
  async ({ world, spy }) => {
    const [a, b] = [0, 1].map(() => shaped(world, { lifetime: "transient" }));
    paintSlices(world, a, ALL);
    paintSlices(world, b, ALL.slice(1));
    assertRefused(() => paintSlices(world, a, ALL), "OUT_OF_MEMORY", /960 bytes/);
    await Promise.all([
      assertSlices(world, a, ALL),
      assertSlices(world, b, ALL.slice(1)),
      assertSlices(world, b, [ALL[0]], () => CLEAN),
    ]);
    await assertSlices(world, a, ALL, () => CLEAN);
    assert.equal(spy.made.textures, 1);
  },
);

worldTest("a history keeps the previous frame of every level and layer", async ({ world }) => {
  const whole = shaped(world, { lifetime: "history" });
  const part = world.part(whole, ALL[3]);
  paintSlices(world, whole, ALL);
  world.commit();
  world.clear(into(world, part), { color: RED });
  assert.equal(world.previous(part), world.part(world.previous(whole), ALL[3]));
  assertRefused(() => world.pass(into(world, world.previous(part))), "INVALID_OPERATION", /read-only/);
  await assertSlices(world, world.previous(whole), ALL);
  assertPixels(await world.read(world.previous(part)), bytes(RED));
});

for (const onResize of ["keep", "rescale", "clear"]) {
  worldTest(`onResize: "${onResize}" holds for every level and layer`, async ({ world }) => {
    const whole = shaped(world, { onResize, levels: "all" });
    paintSlices(world, whole, eachSlice(4, 2));
    const before = await Promise.all(eachSlice(4, 2).map((at) => world.read(whole, at)));
    world.resize(16, 12);
    for (const at of eachSlice(5, 2)) {
      const { width, height, data } = before[at.layer * 4 + Math.min(3, at.level)];
      const isKept = (x, y) =>
        onResize === "rescale" || (onResize === "keep" && at.level < 4 && x < width && y < height);
      assertPixels(await world.read(whole, at), (x, y) => isKept(x, y) ? data : CLEAN);
    }
  });
}

worldTest("an array without levels is padded in a drag, and settles with every layer", async ({ world, spy }) => {
  const whole = shaped(world, { levels: 1 });
  for (let width = 40; width <= 50; width++) {
    world.resize(width, 30);
    paintSlices(world, whole, eachSlice(1, 2));
    world.commit();
  }
  assert.equal(spy.made.textures, 2);
  commitFrames(world, 100);
  assert.equal(spy.bytes, 50 * 30 * 8);
  await assertSlices(world, whole, eachSlice(1, 2));
});

worldTest("layers of 24-bit depth are never padded, since they could not move exactly", ({ world }) => {
  const whole = world.renderbuffer({ format: "DEPTH_COMPONENT24", layers: 2 });
  const target = world.framebuffer({ depth: world.part(whole, { layer: 1 }) });
  for (let width = 40; width <= 44; width++) {
    world.resize(width, 30);
    world.clear(target, { depth: 0.3 });
    world.commit();
    assert.equal(world.stats().paddingBytes, 0);
  }
});

worldTest("a dropped frame cleans only the slices that it was the first to use", async ({ world, errors }) => {
  const first = shaped(world);
  paintSlices(world, first, ALL);
  world.despawn(first);
  const whole = shaped(world);
  paintSlices(world, whole, ALL.slice(1));
  world.commit();
  world.pass(into(world, whole), {}, invalidDraw);
  world.commit();
  const [spoiled, other] = [world.read(whole), assertSlices(world, whole, ALL.slice(1))];
  await assertRejected(spoiled, "INVALID_OPERATION");
  await other;
  assert.deepEqual(takeErrors(errors, "INVALID_OPERATION")[0].lost, [whole]);
  assertPixels(await world.read(whole), CLEAN);
});

worldTest(
  "every slice comes back when the device refuses the texture that it was kept into",
  async ({ world, spy, errors }) => {
    const whole = shaped(world, { onResize: "rescale" });
    paintSlices(world, whole, ALL.slice(1));
    world.commit();
    spy.refuse = () => true;
    world.resize(20, 20);
    world.commit();
    spy.refuse = undefined;
    await world.idle();
    assert.deepEqual(takeErrors(errors, "OUT_OF_MEMORY").flatMap(({ lost }) => lost), []);
    await assertSlices(world, whole, ALL.slice(1));
  },
);

worldTest("parts work on a new device, with their clean values", async ({ world }) => {
  const whole = shaped(world, { clean: { color: GREEN } });
  paintSlices(world, whole, ALL);
  world.commit();
  await world.replaceDevice(await plainDevice());
  paintSlices(world, whole, ALL.slice(1));
  await assertSlices(world, whole, ALL.slice(1));
  assertPixels(await world.read(whole), bytes(GREEN));
});

worldTest("a part is presented, and the whole is handed out with every slice clean", async ({ world }) => {
  const whole = shaped(world, { clean: { color: GREEN } });
  const [canvas, context] = canvasOf(4, 3);
  world.write(whole, image(4, 3, gradient), ALL[3]);
  world.present(world.part(whole, ALL[3]), context);
  const texture = world.texture(whole);
  assertPixels(await shown(canvas), gradient);
  using other = await World.create({ device: world.device });
  await assertSlices(other, other.importTexture(texture), ALL.slice(0, 3), () => bytes(GREEN));
});

worldTest(
  "the trace and the inspector show each level and layer, and each pass's time",
  { timing: true },
  async ({ world }) => {
    const whole = shaped(world, { label: "probe" });
    paintSlices(world, whole, [ALL[2]]);
    world.encode({ reads: [whole] }, () => {});
    const html = await inspectHtml(world);
    assert.deepEqual(
      [...html.matchAll(/alt="([^"]+)"/g)].map(([, alt]) => alt),
      ALL.map(({ level, layer }) => `color, layer ${layer}, level ${level} of probe`),
    );
    assert.match(html, /<td>probe \(level 0, layer 1\) \[cleared, stored\]<\/td><td>\d+\.\d+ ms/);
    assert.match(inspectText(world), /^probe +RGBA8 2d-array of 2, 2 levels[^]*^2 encode +probe/m);
    const [{ writes: [{ renderbuffer, level, layer }] }, { reads }] = world.trace();
    assert.deepEqual([renderbuffer, level, layer, reads.length, "level" in reads[0]], [whole, 0, 1, 1, false]);
  },
);

worldTest("timing gives each pass of the last frame its time", { timing: true }, ({ world }) => checkTiming(world));

worldTest(
  "timing covers more passes than one query set holds, and none of a dropped frame",
  { timing: true },
  async ({ world, errors }) => {
    const [, target] = colorTarget(world);
    for (const draw of [() => {}, invalidDraw]) {
      for (let pass = 0; pass < 2100; pass++) world.pass(target, {}, draw);
      world.commit();
      await world.idle();
      assert.equal(world.trace().filter(({ gpuMs }) => gpuMs >= 0).length, draw === invalidDraw ? 0 : 2100);
    }
    takeErrors(errors, "INVALID_OPERATION");
  },
);

Deno.test("the process lives on when the query set of a dropped frame is no longer in use", async () => {
  const script = new URL("../../support/drop_timed_frame.ts", import.meta.url).href;
  // With this, glibc overwrites what is freed.
  const { code, stdout } = await $`${Deno.execPath()} run -A --v8-flags=--expose-gc ${script}`
    .env({ MALLOC_PERTURB_: "85" }).stdout("piped").noThrow();
  assert.deepEqual([code, stdout.trim()], [0, `${bytes(GREEN)}`]);
});

Deno.test("a world asks each adapter for its preference and its features, and refuses what is lacking", async () => {
  const request = navigator.gpu.requestAdapter.bind(navigator.gpu);
  const asked = [];
  navigator.gpu.requestAdapter = (options) => (asked.push(options?.powerPreference), request(options));
  try {
    using world = await World.create({ powerPreference: "low-power", requiredFeatures: new Set(["clip-distances"]) });
    world.addEventListener("error", () => {});
    await Promise.all([
      new Promise((resolve) => world.addEventListener("devicerestored", resolve)),
      world.device.destroy(),
    ]);
    assert.deepEqual([asked, world.device.features.has("clip-distances")], [["low-power", "low-power"], true]);
    const other = await sharedDevice();
    assertRefused(
      () => world.replaceDevice(other),
      "INVALID_OPERATION",
      /lacks a required feature: received "clip-distances"/,
    );
  } finally {
    delete navigator.gpu.requestAdapter;
  }
  await assertRejected(
    World.create({ requiredFeatures: ["warp-drive"] }),
    "INVALID_OPERATION",
    /the adapter lacks .*"warp-drive"/,
  );
  await assertRejected(
    World.create({ device: await plainDevice(), timing: true }),
    "INVALID_OPERATION",
    /"timestamp-query"/,
  );
  await assertRejected(World.create({ powerPreference: "fast" }), "INVALID_ENUM", /powerPreference/);
});

worldTest(
  "an imported texture with levels binds its first alone, until its levels are asked for",
  async ({ world, device }) => {
    const make = () => device.createTexture({ size: [4, 4], mipLevelCount: 3, format: "rgba8unorm", usage: 0x14 });
    const textures = [make(), make()];
    const [plain, full] = [world.importTexture(textures[0]), world.importTexture(textures[1], { levels: "all" })];
    const levelsOf = async (one) =>
      (await evaluate(world, one, "texture_2d<f32>", "vec4f(f32(textureNumLevels(source)) / 255)")).data[0];
    assert.deepEqual([await levelsOf(plain), await levelsOf(full)], [1, 3]);
    world.generateMipmaps(plain);
    assert.equal(await levelsOf(plain), 3);
    for (const texture of textures) texture.destroy();
  },
);

worldTest(
  "an imported texture does what its usage allows, and the rest is refused at the call",
  async ({ world, device, spy }) => {
    const [color, target] = colorTarget(world);
    const make = (usage, sampleCount) => {
      const one = world.importTexture(
        device.createTexture({ size: [8, 6], format: "rgba8unorm", usage, sampleCount, label: "theirs" }),
      );
      return [one, into(world, one)];
    };
    const [sampled, sampledTarget] = make(GPUTextureUsage.TEXTURE_BINDING | GPUTextureUsage.COPY_DST);
    world.write(sampled, image(8, 6, gradient));
    world.blit(sampledTarget, target, { flipY: true });
    assertPixels(await world.read(color), (x, y) => gradient(x, 5 - y));
    for (
      const call of [
        () => world.pass(sampledTarget),
        () => world.clear(sampledTarget, { color: RED }),
        () => world.blit(target, sampledTarget, { flipX: true }),
      ]
    ) {
      assertRefused(call, "INVALID_OPERATION", /to be drawn into, the texture of "theirs" needs RENDER_ATTACHMENT/);
    }

    const [drawn, drawnTarget] = make(GPUTextureUsage.RENDER_ATTACHMENT, 4);
    world.resize(9, 7);
    world.resize(8, 6);
    world.pass(drawnTarget, { clear: { color: GREEN }, resolve: [color] });
    assertPixels(await world.read(color), bytes(GREEN));
    assertRefused(
      () => world.pass(target, { reads: [drawn] }),
      "INVALID_OPERATION",
      /needs a texture with TEXTURE_BINDING/,
    );
    assertRefused(
      () => world.blit(drawnTarget, target, { flipX: true }),
      "INVALID_OPERATION",
      /needs TEXTURE_BINDING or COPY_SRC/,
    );
    assertPixels(await world.read(drawn), bytes(GREEN));
    assertRefused(() => world.read(make(GPUTextureUsage.RENDER_ATTACHMENT)[0]), "INVALID_OPERATION", /to be read/);

    const [copied, copiedTarget] = make(GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.COPY_SRC);
    world.write(copied, image(8, 6, gradient));
    world.blit(copiedTarget, target, { flipX: true });
    assertPixels(await world.read(color), (x, y) => gradient(7 - x, y));
    for (const [texture, { label }] of spy.live) if (label === "theirs") texture.destroy();
  },
);

Deno.test("a bad shape or query is refused with its rule, and changes nothing", (t) =>
  withWorld({}, async ({ world, device }) => {
    const make = (options) => world.renderbuffer({ format: "RGBA8", label: "x", ...options });
    const whole = shaped(world, { sampled: true, label: "whole" });
    const part = world.part(whole, { level: 1 });
    const partTarget = into(world, part);
    const cube = make({ cube: true, size: { width: 4, height: 4 } });
    const twin = make({ viewFormats: ["SRGB8_ALPHA8"] });
    const tinted = make({ clean: { color: [0.5, 0, 0, 1] } });
    const depth = make({ format: "DEPTH24_STENCIL8", sampled: true });
    const scene = world.framebuffer({ depthStencil: depth });
    const gone = shaped(world);
    const [gonePart, ids, chain] = [world.part(gone), make({ format: "R8UI", levels: 2 }), make({ levels: "all" })];
    world.despawn(gone);
    const [occlusion, timestamps] = ["occlusion", "timestamp"].map((type) => device.createQuerySet({ type, count: 2 }));
    const cases = [
      [() => make({ cube: true }), /a cube must be square, and it would be 8×6/],
      [() => world.set(cube, Size, { width: 4, height: 5 }), /a cube must be square/],
      [() => make({ cube: true, layers: 8, size: { width: 1, height: 1 } }), /multiple of 6: received 8/],
      [() => make({ levels: 2, samples: 4 }), /levels and layers cannot be multisampled/],
      [() => world.reconfigure(whole, { samples: 4 }), /cannot be multisampled/],
      [() => make({ layers: world.limits.maxLayers + 1 }), /layers must be at most/],
      [() => make({ layers: 0 }), /layers must be at least 1/],
      [() => make({ levels: "some" }), /levels must be a whole number from 1 on, or "all"/],
      [() => make({ viewFormats: ["RGBA16F"] }), /may differ from it only in sRGB/],
      [() => world.set(twin, Format, "RGBA16F"), /has no twin/],
      [() => world.set(twin, Format, "bgra8unorm"), /may differ from it only in sRGB/],
      [() => make({ clean: { depth: 2 } }), /at most 1/],
      [() => world.set(tinted, Format, "RGBA8UI"), /new storage \(RGBA8UI\) must be a whole number/],
      [() => make({ size: { scale: 1, scaleY: 0 } }), /scaleY must be above 0/],
      [() => make({ size: { scale: 1, round: "nearest" } }), /round must be one of/],
      [() => make({ format: "rgba16unorm" }), /needs the feature "texture-formats-tier1"/],
      [() => make({ format: "R8", storage: true }), /without the device's feature "texture-formats-tier1"/],
      [() => world.part(whole, { level: 2 }), /part of "whole": level must be at most 1: received 2/],
      [() => world.part(chain, { level: 4 }), /level must be at most 3/],
      [() => world.part(whole, { layer: 2 }), /layer must be at most 1/],
      [() => world.read(whole, { layer: 2 }), /layer must be at most 1/],
      [() => world.read(part, { level: 0 }), /it is a part/],
      [() => world.part(whole, { format: "SRGB8_ALPHA8" }), /or among its viewFormats/],
      [() => world.part(gone), /stale/],
      [() => world.read(gonePart), /stale/],
      [() => world.part(part), /it is a part, which follows its whole, "whole"/],
      [() => world.despawn(part), /despawn "whole \(level 1, layer 0\)": it is a part/],
      [() => world.set(part, Size, { scale: 1 }), /it is a part/],
      [() => world.texture(part), /it is a part/],
      [() => world.set(whole, Size, { scale: 1, of: part }), /cycle/],
      [() => world.generateMipmaps(ids), /only normalised and float colour/],
      [() => world.pass(partTarget, { reads: [part] }), /cannot be sampled while it is being drawn into$/],
      [() => world.pass(partTarget, { reads: [whole] }), /list only the parts that are sampled/],
      [() => world.pass(scene, { reads: [depth], clear: { stencil: 0 } }), /read-only and cannot be cleared/],
      [() => world.pass(scene, { occlusionQuerySet: timestamps }), /of type "occlusion"/],
      [
        () => world.pass(scene, { timestampWrites: { querySet: occlusion, endOfPassWriteIndex: 0 } }),
        /of type "timestamp"/,
      ],
      [() => world.pass(scene, { timestampWrites: { querySet: timestamps, endOfPassWriteIndex: 2 } }), /at most 1/],
      [() => world.pass(scene, { timestampWrites: { querySet: timestamps } }), /needs an index/],
      [() => world.pass(scene, { maxDrawCount: -1 }), /at least 0/],
      [() => world.blit(scene, scene, { filter: "area", aspects: ["depth"] }), /needs the "nearest" filter/],
    ];
    const snapshot = () => [
      world.stats(),
      world.query().map((e) => [Format, Size, Extent, Shape].map((c) => world.get(e, c))),
    ];
    const before = snapshot();
    for (const [call, message] of cases) {
      await t.step(`${call}`.replace(/\s+/g, " ").slice(6, 110), () => {
        assert.throws(call, { name: "RenderError", message });
        assert.deepEqual(snapshot(), before);
      });
    }
  }));
