// Ranges of levels and layers, and volumes, for Deno and for a browser.
import { COVER, dispatch, drawWith, fragmentOf } from "./compute_cases.ts";
import { expect, expectRefused, expectSame } from "./expect.ts";
import { assertPixels, image } from "./pixels.ts";

const shade = (value) => `fn shade(uv: vec2f) -> vec4f { return ${value}; }`;
const square = (side) => ({ width: side, height: side });
const valuesOf = async (read) => [...(await read).data];
const volumeOf = (world, options) =>
  world.renderbuffer({ format: "R8", size: square(2), layers: 4, volume: true, sampled: true, ...options });
const allLayers = (world, whole, level = 0) => world.part(whole, { level, layer: "all" });

/** A value for each layer of a tall picture. */
const byLayer = (height, ...values) => (_, y) => [values[Math.floor(y / height)]];

export const RANGE_CASES = {
  async "a level of a cube is drawn while the one above is sampled by direction"(world, { effect, Shape }) {
    const cube = world.renderbuffer({ format: "R8", size: square(4), cube: true, levels: 2, sampled: true });
    const above = allLayers(world, cube);
    world.write(above, image(4, 24, byLayer(4, 10, 20, 51, 40, 50, 60)));
    const face = world.part(cube, { level: 1, layer: 0 });
    const code = shade("above(vec3f(0, 1, 0))");
    expectRefused(
      () => world.pass(face, { reads: [cube] }),
      /another level alone, as a part with layer: "all"/,
    );
    effect(world, face, { code, inputs: { above } });
    assertPixels(await world.read(allLayers(world, cube, 1)), byLayer(2, 51, 0, 0, 0, 0, 0));
    expectSame(world.get(above, Shape), { levels: 1, layers: 6, dimension: "cube" });
    expectSame(world.trace().find(({ kind }) => kind === "pass").reads.map(({ level, layer }) => [level, layer]), [[
      0,
      undefined,
    ]]);
  },

  async "compute writes all faces of a cube"(world) {
    const cube = world.renderbuffer({ format: "R32F", size: square(3), cube: true, storage: true });
    const faces = world.part(cube, { layer: "all", dimension: "2d-array" });
    const code = `@group(0) @binding(0) var faces: texture_storage_2d_array<r32float, write>;
      @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) {
        textureStore(faces, id.xy, id.z, vec4f(10 * f32(id.z + 1)));
      }`;
    dispatch(world, { writes: [cube] }, { code }, [cube], 3, 3, 6);
    if (world.limits.compatibility) {
      expectRefused(() => world.commit(), /write six layers and blit them/);
      return expectRefused(() => world.compute({ writes: [faces] }, () => {}), /compatibility mode cannot/);
    }
    expectRefused(() => world.commit(), /list its part with layer: "all" and dimension: "2d-array"/);
    dispatch(world, { writes: [faces] }, { code }, [faces], 3, 3, 6);
    assertPixels(await world.read(faces), byLayer(3, 10, 20, 30, 40, 50, 60));
  },

  async "a region of every layer runs from one layer into the next"(world) {
    for (const format of ["R32F", "DEPTH_COMPONENT32F"]) {
      const array = world.renderbuffer({ format, size: { width: 3, height: 2 }, layers: 3, clean: { depth: 0 } });
      const all = allLayers(world, array);
      const valueAt = (x, y) => [(x + 4 * y + 1) / 64];
      world.write(all, image(2, 4, valueAt, Float32Array), { x: 1, y: 1 });
      assertPixels(await world.read(all), (x, y) => x > 0 && y > 0 && y < 5 ? valueAt(x - 1, y - 1) : [0]);
      assertPixels(
        await world.read(all, { x: 1, y: 3, height: 2, into: new Float32Array(4) }),
        (x, y) => valueAt(x, y + 2),
      );
      assertPixels(await world.read(all, { x: 1, layer: 1 }), (x, y) => valueAt(x, y + 1));
    }
  },

  async "the mipmaps of one layer leave the others alone"(world) {
    const array = world.renderbuffer({ format: "R8", size: square(2), layers: 2, levels: 2 });
    world.write(allLayers(world, array), Uint8Array.of(200, 200, 200, 200, 10, 20, 30, 40));
    world.write(allLayers(world, array, 1), Uint8Array.of(7, 7));
    world.generateMipmaps(world.part(array, { layer: 1, level: "all" }));
    expectSame(await valuesOf(world.read(allLayers(world, array, 1))), [7, 25]);
  },

  async "mipmaps through an sRGB view are in linear light"(world) {
    if (world.limits.compatibility) return;
    const size = { width: 2, height: 1 };
    const color = world.renderbuffer({
      format: "RGBA8",
      size,
      levels: 2,
      storage: true,
      viewFormats: ["SRGB8_ALPHA8"],
    });
    world.write(color, Uint8Array.of(0, 0, 0, 255, 255, 255, 255, 255));
    world.generateMipmaps(world.part(color, { level: "all", format: "SRGB8_ALPHA8" }));
    assertPixels(await world.read(color, { level: 1 }), [188, 188, 188, 255], 1);
  },

  async "a range follows resizes, and has a previous frame"(world, { effect, Extent, Shape }) {
    const array = world.renderbuffer({ format: "R8", layers: 2, levels: "all", lifetime: "history", sampled: true });
    const [chain, level] = [world.part(array, { layer: "all", level: "all" }), allLayers(world, array, 1)];
    world.resize(16, 2);
    expectSame([world.get(chain, Shape).levels, world.get(level, Extent)], [5, { width: 8, height: 1 }]);
    world.write(level, image(8, 2, byLayer(1, 3, 9)));
    world.commit();
    const output = world.renderbuffer({ format: "R8" });
    effect(world, output, { code: shade("before_at(uv, 1, 0)"), inputs: { before: world.previous(level) } });
    assertPixels(await world.read(output), [9]);
  },

  async "one slice of a volume changes alone, and a sample between two is their mix"(world, { effect }) {
    for (const format of ["R8", "R32F"]) {
      const volume = volumeOf(world, { format, clean: { color: [0.2, 0, 0, 0] } });
      const unit = format === "R8" ? 255 : 1;
      world.clear(world.part(volume, { layer: 2 }), { color: [1, 0, 0, 0] });
      assertPixels(
        await world.read(allLayers(world, volume)),
        byLayer(2, ...[0.2, 0.2, 1, 0.2].map((one) => one * unit)),
        1e-6,
      );
      const output = world.renderbuffer({ format: "RGBA32F" });
      const code = shade(
        "vec4f(table(vec3f(uv, 0.5)).r, table_load(vec3i(9, 0, 2)).r, table_size().z, table_at(vec3f(2), 0).r)",
      );
      effect(world, output, { code, inputs: { table: volume } });
      assertPixels(await world.read(output), [0.6, 1, 4, 0.2], 0.004);
    }
  },

  async "a volume's mipmaps average along all three axes, at odd sizes too"(world, { Allocation, Shape }) {
    const volume = volumeOf(world, { format: "R32F", size: { width: 2, height: 1 }, layers: 5, levels: "all" });
    world.write(allLayers(world, volume), Float32Array.of(1, 3, 10, 30, 100, 300, 1000, 3000, 0, 0));
    world.generateMipmaps(volume);
    assertPixels(await world.read(allLayers(world, volume, 1)), byLayer(1, 122 / 2.5, 2100 / 2.5), 1e-3);
    assertPixels(await world.read(volume, { level: 2 }), [444.4], 1e-3);
    expectSame([world.get(volume, Shape), world.get(volume, Allocation).bytes], [{
      levels: 3,
      layers: 5,
      dimension: "3d",
    }, 52]);
  },

  async "layers of a volume are blitted, resolved into, attached together and computed"(world) {
    const volume = volumeOf(world, { format: "RGBA8", layers: 5, storage: true });
    const layers = [0, 1, 2, 3, 4].map((layer) => world.part(volume, { layer }));
    const code = `@group(0) @binding(0) var volume: texture_storage_3d<rgba8unorm, write>;
      @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) {
        textureStore(volume, id, vec4f(f32(id.x + 1) / 255));
      }`;
    dispatch(world, { writes: [volume] }, { code }, [volume], 2, 2, 1);
    world.blit(layers[0], layers[1]);
    world.blit(layers[0], layers[2], { flipX: true });
    world.pass(world.framebuffer({ color: layers.slice(3) }), {
      clear: { color: [[0.2, 0.2, 0.2, 0.2], [1, 1, 1, 1]] },
    }, () => {});
    const smooth = world.renderbuffer({ format: "RGBA8", size: square(2), samples: 4 });
    world.pass(smooth, { clear: { color: [0.4, 0.4, 0.4, 0.4] }, resolve: [layers[4]] });
    assertPixels(
      await world.read(allLayers(world, volume)),
      (x, y) => Array(4).fill([x + 1, x + 1, 2 - x, 51, 102][y >> 1]),
    );
  },

  async "a pooled volume shows nothing of its last owner, and a layer that is not needed again takes no other along"(
    world,
  ) {
    const [first, second] = [0, 1].map(() => volumeOf(world, { lifetime: "transient" }));
    world.write(allLayers(world, first), new Uint8Array(16).fill(99));
    const recipe = { code: `${COVER} ${fragmentOf("1")}` };
    drawWith(world, world.part(second, { layer: 1 }), recipe);
    drawWith(world, world.part(second, { layer: 3 }), recipe);
    assertPixels(await world.read(allLayers(world, second), { height: 6 }), byLayer(2, 0, 255, 0));
    expectSame(
      ...world.trace().slice(0, 5).filter((_, index) => index % 4 === 0).map(({ writes }) => writes[0].texture),
    );
  },

  async "a volume keeps or rescales each layer, and has a history"(world, { Size }) {
    for (const onResize of ["keep", "rescale"]) {
      const volume = volumeOf(world, { onResize, lifetime: "history", levels: 2 });
      const all = allLayers(world, volume);
      world.write(all, image(2, 8, byLayer(2, 1, 2, 3, 4)));
      world.commit();
      world.clear(world.part(volume, { layer: 1 }), { color: [1, 0, 0, 0] });
      world.set(volume, Size, { width: 3, height: 2 });
      const reads = [all, world.previous(all)].map((one) => world.read(one));
      for (const [index, read] of reads.entries()) {
        assertPixels(
          await read,
          (x, y) => x === 2 && onResize === "keep" ? [0] : byLayer(2, 1, index ? 2 : 255, 3, 4)(x, y),
        );
      }
    }
  },

  async "an imported volume keeps its other layers"(world, { Shape }) {
    const { device } = world;
    const make = () =>
      Object.getPrototypeOf(device).createTexture.call(device, {
        size: [32, 32, 3],
        dimension: "3d",
        format: "r8unorm",
        usage: 0x17,
      });
    for (let round = 0; round < 8; round++) {
      // The driver is likely to give each texture the memory of the last.
      const texture = make();
      const volume = world.importTexture(texture);
      expectSame(world.get(volume, Shape), { levels: 1, layers: 3, dimension: "3d" });
      if (round % 2) assertPixels(await world.read(volume, { layer: (round + 2) % 3 }), [0]);
      world.clear(world.part(volume, { layer: round % 3 }), { color: [1, 0, 0, 0] });
      assertPixels(await world.read(allLayers(world, volume)), (_, y) => [y >> 5 === round % 3 ? 255 : 0]);
      world.despawn(volume);
      texture.destroy();
      await world.idle();
    }
  },

  async "the layers of a new volume stay, in whatever order and way they are written"(world, { effect }) {
    const { device } = world;
    const bare = Object.getPrototypeOf(device);
    const flat = (side, value) => new Uint8Array(side * side * 4).fill(value);
    const holding = (side, value, options) => {
      const source = world.renderbuffer({ format: "RGBA8", size: square(side), ...options });
      world.write(source, flat(side, value));
      return source;
    };
    const copyInto = (encoder, frame, source, volume, { level, layer }, side) => {
      const to = { texture: frame.texture(volume), mipLevel: level, origin: [0, 0, layer] };
      encoder.copyTextureToTexture({ texture: frame.texture(source) }, to, [side, side]);
    };
    const WAYS = {
      write: (volume, at, side, value) => world.write(volume, flat(side, value), at),
      blit: (volume, at, side, value) => world.blit(holding(side, value), world.part(volume, at)),
      encode(volume, at, side, value) {
        const source = holding(side, value);
        world.encode({ reads: [source], writes: [volume] }, (...args) => copyInto(...args, source, volume, at, side));
      },
      external(volume, at, side, value) {
        const source = holding(side, value);
        world.external({ reads: [source], writes: [volume] }, (frame) => {
          const encoder = device.createCommandEncoder();
          copyInto(encoder, frame, source, volume, at, side);
          device.queue.submit([encoder.finish()]);
        });
      },
      resolve: (volume, at, side, value) => world.blit(holding(side, value, { samples: 4 }), world.part(volume, at)),
      clear: (volume, at, _, value) => world.clear(world.part(volume, at), { color: Array(4).fill(value / 255) }),
    };
    const [COPIED, SAMPLED, STORED, DRAWN] = [0x03, 0x06, 0x0a, 0x17];
    const layerOf = (volume, usage, { level, layer }) => {
      if (usage !== SAMPLED && usage !== STORED) return world.read(volume, { level, layer, width: 1, height: 1 });
      const output = world.renderbuffer({ format: "RGBA8", size: square(1), storage: true });
      if (usage === SAMPLED) {
        const inputs = { table: world.part(volume, { level, layer: "all" }) };
        effect(world, output, {
          code: shade("table_load(vec3i(0, 0, i32(uniforms.z)))"),
          inputs,
          uniforms: { z: layer },
        });
      } else {
        const table = world.part(volume, { level, layer: "all" });
        const code = `@group(0) @binding(0) var table: texture_storage_3d<rgba8unorm, read>;
          @group(0) @binding(1) var output: texture_storage_2d<rgba8unorm, write>;
          @compute @workgroup_size(1) fn main() { textureStore(output, vec2i(), textureLoad(table, vec3i(0, 0, ${layer}))); }`;
        world.compute({ reads: [table], writes: [output] }, (pass, frame) => {
          pass.setPipeline(frame.pipeline({ code }));
          pass.setBindGroup(0, frame.bindGroup(0, [table, output]));
          pass.dispatchWorkgroups(1);
        });
      }
      return world.read(output);
    };
    for (const usage of [undefined, COPIED, SAMPLED, STORED, DRAWN]) {
      for (const [way, fill] of Object.entries(WAYS)) {
        if (usage && usage !== DRAWN && /resolve|clear/.test(way)) continue;
        // The larger write goes through a texture.
        for (const [level, side] of [[0, 4], [1, 4], ...way === "write" ? [[0, 256]] : []]) {
          const [size, layers] = [square(side << level), 3 << level];
          const texture = usage && bare.createTexture.call(device, {
            size: { ...size, depthOrArrayLayers: layers },
            dimension: "3d",
            mipLevelCount: 2,
            format: "rgba8unorm",
            usage,
          });
          const volume = texture
            ? world.importTexture(texture)
            : volumeOf(world, { format: "RGBA8", size, layers, levels: 2 });
          for (const layer of [2, 1, 0]) {
            fill(volume, { level, layer }, side, 10 + layer);
            world.commit();
          }
          const layersRead = await Promise.all([0, 1, 2].map((layer) => layerOf(volume, usage, { level, layer })));
          expectSame([usage, way, level, layersRead.map(({ data }) => data[0])], [usage, way, level, [10, 11, 12]]);
          texture?.destroy();
        }
      }
    }
  },

  async "bad ranges and volumes are refused at the call, with what to do"(world, { effect, Format }) {
    const array = world.renderbuffer({ format: "R8", layers: 2, levels: 2, sampled: true });
    const [volume, color] = [volumeOf(world, { levels: 2 }), world.renderbuffer({ format: "R8" })];
    const chain = world.part(array, { level: "all" });
    const most = world.limits.maxVolumeSize;
    const sample = (input) => () => effect(world, color, { code: shade("vec4f()"), inputs: { input } });
    for (
      const [call, pattern] of [
        [() => world.framebuffer({ color: [chain] }), /range of levels; take a part of one level and one layer/],
        [() => world.attach(world.framebuffer(), "color0", allLayers(world, array)), /range of layers/],
        [() => world.pass(chain), /range of levels/],
        [() => world.blit(allLayers(world, array), color), /range of layers/],
        [() => world.generateMipmaps(allLayers(world, array)), /a part with level: "all"/],
        [() => world.part(array, { dimension: "2d-array" }), /dimension needs layer: "all"/],
        [() => world.part(volume, { level: "all" }), /level: "all" needs layer: "all"/],
        [() => world.part(volume, { level: 1, layer: 2 }), /layer, at level 1, must be at most 1/],
        [() => volumeOf(world, { format: "DEPTH_COMPONENT16" }), /must be colour.*use layers alone/],
        [() => world.set(volume, Format, "STENCIL_INDEX8"), /must be colour/],
        [() => volumeOf(world, { samples: 4 }), /cannot be multisampled/],
        [() => volumeOf(world, { layers: undefined }), /a volume needs layers/],
        [() => volumeOf(world, { layers: 6, cube: true }), /not both/],
        [() => volumeOf(world, { layers: most + 1 }), new RegExp(`layers must be at most ${most}`)],
        [() => volumeOf(world, { size: { width: most + 1, height: 1 } }), new RegExp(`width must be at most ${most}`)],
        [sample(world.part(volume, { layer: 1 })), /one layer of a volume.*blit the layer into a 2D renderbuffer/],
        ...world.limits.compatibility ? [[sample(chain), /compatibility mode cannot sample the one layer/]] : [],
      ]
    ) expectRefused(call, pattern);
    expect(world.stats().queuedCommands === 0, "something was queued");
    await world.idle();
  },
};
