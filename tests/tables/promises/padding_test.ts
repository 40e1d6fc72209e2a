// No sampler and no sampling function shows padding. A flat image lies in a texture that is full of another value.
import assert from "node:assert/strict";
import { Allocation, PADDED_UV_WGSL } from "@framewright/framewright";
import { withWorld } from "../../support/harness.ts";
import { isLong } from "../../support/seeds.ts";
import { CLASSES, isFiltered, pictureOf, pixelsOf } from "../reference.ts";
import { COVER, makeIn } from "../reference_rows.ts";

const FARTHEST = "vec2i(7, 7)";

/** The calls for each kind of texture, on `image`, `how` and `uv`. Each gives a `vec4f` of values that it found. */
const CALLS = {
  color: [
    "textureSample(image, how, uv).rrrr",
    "textureSampleBias(image, how, uv, 1).rrrr",
    "textureSampleGrad(image, how, uv, vec2f(0.1), vec2f(0.1)).rrrr",
    "textureSampleLevel(image, how, uv, 0).rrrr",
    "textureSampleBaseClampToEdge(image, how, uv).rrrr",
    "textureGather(0, image, how, uv)",
    `textureSample(image, how, uv, ${FARTHEST}).rrrr`,
    `textureGather(0, image, how, uv, ${FARTHEST})`,
  ],
  integer: ["vec4f(textureGather(0, image, how, uv))", `vec4f(textureGather(0, image, how, uv, ${FARTHEST}))`],
  depth: [
    "vec4f(textureSample(image, how, uv))",
    "textureGather(image, how, uv)",
    `textureGather(image, how, uv, ${FARTHEST})`,
  ],
  // The padding holds 1, and would pass these.
  comparison: [
    "vec4f(textureSampleCompare(image, how, uv, 0.5))",
    "vec4f(textureSampleCompareLevel(image, how, uv, 0.5))",
    "textureGatherCompare(image, how, uv, 0.5)",
    `vec4f(textureSampleCompare(image, how, uv, 0.5, ${FARTHEST}))`,
  ],
};

const TYPES = { color: "texture_2d<f32>", depth: "texture_depth_2d", comparison: "texture_depth_2d" };

/** Draws the least and the greatest of all that the calls find, at UVs that reach beyond each edge. */
function drawRange(world, format, image, kind, calls, sampler) {
  const target = world.renderbuffer({ format: "RG32F", size: { width: 40, height: 30 } });
  const scalar = format.least < 0 ? "i32" : "u32";
  const code = `${COVER}${PADDED_UV_WGSL}
    @group(0) @binding(0) var image: ${TYPES[kind] ?? `texture_2d<${scalar}>`};
    @group(0) @binding(1) var how: ${kind === "comparison" ? "sampler_comparison" : "sampler"};
    @group(0) @binding(2) var<uniform> scale: vec2f;
    @fragment fn fragment(in: In) -> @location(0) vec2f {
      let uv = padded_uv(in.uv * 1.4 - 0.2, scale, textureDimensions(image));
      var range = vec2f(1e9, -1e9);
      ${
    calls.map((call) =>
      `for (var i = 0; i < 4; i++) { let found = ${call}[i]; range = select(vec2f(-1), vec2f(min(range.x, found), max(range.y, found)), abs(found) < 1e9 && range.x >= 0); }`
    ).join("\n")
  }
      return range;
    }`;
  const filters = sampler.magFilter === "linear";
  const sampleType =
    { color: filters ? "float" : "unfilterable-float", integer: `${scalar === "i32" ? "s" : "u"}int` }[kind] ?? "depth";
  const type = kind === "comparison" ? kind : filters ? "filtering" : "non-filtering";
  const entries = [{ texture: { sampleType } }, { sampler: { type } }, { buffer: {} }].map((entry, binding) => ({
    binding,
    visibility: 2,
    ...entry,
  }));
  const layout = world.device.createPipelineLayout({
    bindGroupLayouts: [world.device.createBindGroupLayout({ entries })],
  });
  world.pass(target, { reads: [image] }, (pass, frame) => {
    pass.setPipeline(frame.pipeline({ code, layout }));
    pass.setBindGroup(0, frame.bindGroup(0, [image, frame.sampler(sampler), frame.uniforms(frame.uvScale(image))]));
    pass.draw(3);
  });
  return world.read(target);
}

function kindsOf({ kind }) {
  return kind === "depth" ? ["depth", "comparison"] : [kind === "integer" || kind === "stencil" ? "integer" : "color"];
}

async function checkFormat(world, format) {
  const size = { width: 47, height: 35 };
  const image = makeIn(world, true, format, size);
  world.write(image, pixelsOf(format, size.width, size.height, () => kindsOf(format)[0] === "integer" ? 3 : 0.25));
  const value = pictureOf(format, await world.read(image)).at(0, 0, 0);
  assert(world.get(image, Allocation).width > size.width + 8);
  const mayFilter = isFiltered(format) && (!/32F/.test(format.name) || world.limits.features.has("float32-filterable"));
  for (const kind of kindsOf(format)) {
    // Compatibility mode takes a depth texture with no other sampler.
    if (kind === "depth" && world.limits.compatibility) continue;
    for (const mode of isLong ? ["clamp-to-edge", "repeat", "mirror-repeat"] : ["repeat"]) {
      const filter = mayFilter || kind === "comparison" ? "linear" : "nearest";
      const sampler = {
        addressModeU: mode,
        addressModeV: mode,
        magFilter: filter,
        minFilter: filter,
        compare: kind === "comparison" ? "less" : undefined,
      };
      const { data } = await drawRange(world, format, image, kind, CALLS[kind], sampler);
      const expected = kind === "comparison" ? 0 : value;
      const wrong = data.findIndex((found) => !(Math.abs(found - expected) <= Math.max(format.step(value, 0), 1e-6)));
      assert.equal(wrong, -1, `${kind}, ${mode}: pixel ${wrong >> 1} has ${data[wrong]}, not ${expected}`);
    }
  }
}

Deno.test("no sampling function shows the padding of any class of format", async (t) => {
  for (const format of CLASSES) {
    await t.step(format.name, () => withWorld({}, ({ world }) => checkFormat(world, format)));
  }
});
