import * as pc from "playcanvas";
import { byLayout, CLEAR, DRAWN, scaled } from "../workloads.ts";

const FORMATS = { rgba8unorm: pc.PIXELFORMAT_RGBA8, rgba16float: pc.PIXELFORMAT_RGBA16F };

/** PlayCanvas: `RenderTarget.resize`, `RenderPass` and `QuadRender`. */
export async function playcanvas() {
  const device = new pc.WebgpuGraphicsDevice(new OffscreenCanvas(1, 1), { antialias: false });
  await device.initWebGpu();
  // An application sets up the shader library that QuadRender needs. It is never started.
  const options = Object.assign(new pc.AppOptions(), { graphicsDevice: device });
  new pc.AppBase(device.canvas).init(options);
  const quadFor = byLayout(({ colors }) =>
    new pc.QuadRender(
      pc.ShaderUtils.createShader(device, {
        uniqueName: `fill ${colors.length}`,
        attributes: { aPosition: pc.SEMANTIC_POSITION },
        vertexWGSL: `attribute aPosition: vec2f;
          @vertex fn vertexMain(input: VertexInput) -> VertexOutput {
            var output: VertexOutput;
            output.position = vec4f(input.aPosition, 0, 1);
            return output;
          }`,
        fragmentWGSL: `@fragment fn fragmentMain(input: FragmentInput) -> FragmentOutput {
            var output: FragmentOutput;
            ${colors.map((_, index) => `output.color${index || ""} = vec4f(${DRAWN});`).join("\n")}
            return output;
          }`,
      }),
    )
  );
  return {
    name: "PlayCanvas",
    device: device.wgpu,
    rig(specs, size) {
      let drawing = false;
      const passes = specs.map((spec) => {
        const [width, height] = scaled(size, spec);
        const colorBuffers = spec.colors.map((format) =>
          new pc.Texture(device, { width, height, format: FORMATS[format], mipmaps: false })
        );
        const pass = new pc.RenderPass(device);
        const quad = quadFor(spec);
        pass.init(new pc.RenderTarget({ colorBuffers, depth: !!spec.depth }));
        pass.setClearColor(new pc.Color(...CLEAR));
        pass.setClearDepth(1);
        pass.depthStencilOps.storeDepth = true;
        pass.execute = () => {
          if (!drawing) return;
          device.setDrawStates();
          quad.render();
        };
        return pass;
      });
      return {
        resize(size, allocate) {
          passes.forEach(({ renderTarget }, index) => {
            renderTarget.resize(...scaled(size, specs[index]));
            if (allocate && !renderTarget.initialized) device.initRenderTarget(renderTarget);
          });
          // Old textures are destroyed at a submit.
          if (allocate) device.submit();
        },
        frame(draw) {
          drawing = draw;
          device.frameStart();
          for (const pass of passes) pass.render();
          device.frameEnd();
        },
        dispose() {
          for (const { renderTarget } of passes) {
            renderTarget.destroyTextureBuffers();
            renderTarget.destroy();
          }
          device.submit();
        },
      };
    },
  };
}
