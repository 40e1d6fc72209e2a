// What a callback writes to a renderbuffer that it has listed is followed, however it is bound.
import assert from "node:assert/strict";
import { Allocation, effect, Size } from "@framewright/framewright";
import { assertRejected, withWorld } from "../../support/harness.ts";
import { assertPixels, bytes, CLEAN, GREEN, invalidDraw, RED } from "../../support/pixels.ts";
import { COVER } from "../reference_rows.ts";

const SIZE = { width: 8, height: 6 };

/** Code that copies `source` into `image`, in a fragment or in a compute shader. */
function storing(stage, type = "texture_storage_2d<rgba8unorm, write>") {
  const store = "textureStore(image, at, textureLoad(source, at, 0));";
  return `alias Stored = texture_storage_2d<rgba8unorm, write>;
    @group(0) @binding(0) var image: ${type}; @group(0) @binding(1) var source: texture_2d<f32>; ${
    stage === "pass"
      ? `${COVER} @fragment fn fragment(in: In) -> @location(0) vec4f { let at = vec2i(in.at.xy); ${store} return vec4f(); }`
      : `@compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) { let at = vec2i(id.xy); ${store} }`
  }`;
}

function ownPipeline({ device }, stage) {
  const module = device.createShaderModule({ code: storing(stage) });
  return stage === "pass"
    ? device.createRenderPipeline({
      layout: "auto",
      vertex: { module },
      fragment: { module, targets: [{ format: "rgba8unorm" }] },
    })
    : device.createComputePipeline({ layout: "auto", compute: { module } });
}

const byRecipe = (resourceOf, type) => (_, frame, stage, image, source) => [
  frame.pipeline({ code: storing(stage, type) }),
  frame.bindGroup(0, [resourceOf(frame, image), source]),
];

/** Each way to bind it gives a pipeline and a bind group. */
const BINDINGS = {
  "its handle": byRecipe((_, image) => image),
  "an entry": byRecipe((_, resource) => ({ binding: 0, resource })),
  "an alias": byRecipe((_, image) => image, "Stored"),
  "frame.view": byRecipe((frame, image) => frame.view(image)),
  "a view of frame.texture": byRecipe((frame, image) => frame.texture(image).createView()),
  "a pipeline of one's own": (world, frame, stage, image, source) => {
    const pipeline = ownPipeline(world, stage);
    return [pipeline, frame.bindGroup(pipeline.getBindGroupLayout(0), [image, source])];
  },
};

function bound(world, stage, bind, image, source, launch) {
  return (pass, frame) => {
    const [pipeline, group] = bind(world, frame, stage, image, source);
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, group);
    launch(pass);
  };
}

const copy = (
  encoder,
  frame,
  image,
  source,
) => (encoder.copyTextureToTexture({ texture: frame.texture(source) }, { texture: frame.texture(image) }, SIZE),
  encoder);

/** Each copies `source` into `image`, which it lists in `reads` or `writes`. A pass has only `reads`. */
const WRITERS = {};
for (const [name, bind] of Object.entries(BINDINGS)) {
  WRITERS[`a pass, through ${name}`] = (world, image, source) => {
    const target = world.renderbuffer({ format: "RGBA8", lifetime: "transient" });
    world.pass(target, { reads: [image, source] }, bound(world, "pass", bind, image, source, (pass) => pass.draw(3)));
  };
}
for (const list of ["reads", "writes"]) {
  const uses = (image, source) => ({ reads: [source], [list]: list === "reads" ? [image, source] : [image] });
  for (const [name, bind] of Object.entries(BINDINGS)) {
    // The manual has these refused.
    if (list === "reads" && /handle|entry|alias/.test(name)) continue;
    WRITERS[`a compute pass, through ${name} in ${list}`] = (world, image, source) =>
      world.compute(
        uses(image, source),
        bound(world, "compute", bind, image, source, (pass) => pass.dispatchWorkgroups(8, 6)),
      );
  }
  WRITERS[`encode, in ${list}`] = (world, image, source) =>
    world.encode(uses(image, source), (...given) => copy(...given, image, source));
  WRITERS[`external, in ${list}`] = (world, image, source) =>
    world.external(uses(image, source), (frame) => {
      world.device.queue.submit([copy(world.device.createCommandEncoder(), frame, image, source).finish()]);
    });
}

const stored = (world, options) =>
  world.renderbuffer({ format: "RGBA8", storage: true, sampled: "padded", ...options });
const sourceOf = (world, color) => world.renderbuffer({ format: "RGBA8", sampled: true, clean: { color } });

/** All that has to know of a write. */
const FOLLOWERS = {
  async "a resize keeps it"({ world }, write) {
    const image = stored(world, { onResize: "keep" });
    write(world, image, sourceOf(world, RED));
    world.set(image, Size, { width: 4, height: 4 });
    assertPixels(await world.read(image), bytes(RED));
  },

  async "a history has it in the next frame"({ world }, write) {
    const image = stored(world, { lifetime: "history" });
    write(world, image, sourceOf(world, RED));
    world.commit();
    assertPixels(await world.read(world.previous(image)), bytes(RED));
  },

  async "a sampler finds it at the edge of the padding"({ world }, write) {
    const image = stored(world, { size: { width: 7, height: 5 } });
    world.commit();
    world.set(image, Size, SIZE);
    const output = world.renderbuffer({ format: "RGBA8" });
    const sample = () =>
      effect(world, output, { code: "fn shade(uv: vec2f) -> vec4f { return image(vec2f(2)); }", inputs: { image } });
    sample();
    write(world, image, sourceOf(world, RED));
    sample();
    assertPixels(await world.read(output), bytes(RED));
    assert(world.get(image, Allocation).width > SIZE.width);
  },

  async "what a dropped frame left is not passed on in silence"({ world, errors }, write) {
    const [image, source] = [stored(world), world.renderbuffer({ format: "RGBA8", sampled: true })];
    world.pass(source, invalidDraw);
    world.commit();
    write(world, image, source);
    await assertRejected(world.read(image), "INVALID_OPERATION");
    await world.idle();
    assert(errors.splice(0).some(({ lost }) => lost.includes(image)));
    assertPixels(await world.read(image), CLEAN);
  },

  async "what takes it in is skipped with it"({ world }, write) {
    const image = stored(world, { lifetime: "transient", size: SIZE });
    const [source, output] = [
      stored(world, { lifetime: "transient" }),
      stored(world, { size: SIZE, clean: { color: GREEN } }),
    ];
    world.resize(0, 0);
    world.clear(source, { color: RED });
    write(world, image, source);
    world.blit(image, output);
    assertPixels(await world.read(output), bytes(GREEN));
  },
};

Deno.test("a write to a listed renderbuffer is followed", async (t) => {
  for (const [follower, check] of Object.entries(FOLLOWERS)) {
    await t.step(follower, async () => {
      const failures = [];
      for (const [name, write] of Object.entries(WRITERS)) {
        await withWorld(SIZE, (given) => check(given, write)).catch((error) =>
          failures.push(`${name}: ${error.message}`)
        );
      }
      assert.equal(failures.length, 0, failures.join("\n"));
    });
  }
});

Deno.test("a compute pass that binds by handle what its code stores to must list it in writes", () =>
  withWorld(SIZE, ({ world }) => {
    for (const name of ["its handle", "an entry", "an alias"]) {
      const [image, source] = [stored(world), sourceOf(world, RED)];
      world.compute({ reads: [image, source] }, bound(world, "compute", BINDINGS[name], image, source, () => {}));
      assert.throws(() => world.commit(), /must be listed in writes/, name);
    }
  }));

Deno.test("a storage renderbuffer that a recipe only samples is not lost with a dropped frame", () =>
  withWorld(SIZE, async ({ world, errors }) => {
    const [image, broken, source] = [stored(world), stored(world), stored(world)];
    world.clear(source, { color: RED });
    await world.read(source);
    world.pass(broken, invalidDraw);
    world.commit();
    const draw = bound(world, "pass", BINDINGS["its handle"], image, source, (pass) => pass.draw(3));
    world.pass(stored(world), { reads: [image, source, broken] }, draw);
    world.commit();
    await world.idle();
    errors.length = 0;
    assertPixels(await world.read(source), bytes(RED));
  }));

Deno.test("a fragment shader cannot store to a history's previous frame", () =>
  withWorld({}, ({ world }) => {
    const history = world.renderbuffer({ format: "RGBA8", lifetime: "history", storage: true, sampled: true });
    const code = `${COVER} @group(0) @binding(0) var image: texture_storage_2d<rgba8unorm, write>;
      @fragment fn fragment() -> @location(0) vec4f { textureStore(image, vec2i(), vec4f(1)); return vec4f(); }`;
    const reads = [world.previous(history)];
    world.pass(world.renderbuffer({ format: "R8" }), { reads }, (_, frame) => {
      frame.pipeline({ code });
      frame.bindGroup(0, reads);
    });
    assert.throws(() => world.commit(), /a previous frame is read-only/);
  }));
