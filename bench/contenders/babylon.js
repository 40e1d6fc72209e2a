import {
  Color4,
  Constants,
  EffectRenderer,
  EffectWrapper,
  Logger,
  MultiRenderTarget,
  RenderTargetTexture,
  Scene,
  ShaderLanguage,
  WebGPUEngine,
} from "@babylonjs/core";
import { byLayout, CLEAR, DRAWN, scaled } from "../workloads.ts";

const TYPES = { rgba8unorm: Constants.TEXTURETYPE_UNSIGNED_BYTE, rgba16float: Constants.TEXTURETYPE_HALF_FLOAT };

/** Babylon.js: `RenderTargetTexture.resize`, `engine.clear` and `EffectRenderer`. */
export async function babylon() {
  Logger.LogLevels = Logger.ErrorLogLevel;
  const canvas = Object.assign(new OffscreenCanvas(1, 1), { addEventListener() {}, removeEventListener() {} });
  const engine = new WebGPUEngine(canvas, { antialias: false, audioEngine: false });
  await engine.initAsync();
  const scene = new Scene(engine);
  const renderer = new EffectRenderer(engine);
  const clear = new Color4(...CLEAR);
  const effectFor = byLayout(({ colors }) =>
    new EffectWrapper({
      engine,
      name: `fill ${colors.length}`,
      shaderLanguage: ShaderLanguage.WGSL,
      vertexShader: `attribute position: vec2f;
        @vertex fn main(input: VertexInputs) -> FragmentInputs {
          vertexOutputs.position = vec4f(input.position, 0, 1);
        }`,
      fragmentShader: `@fragment fn main(input: FragmentInputs) -> FragmentOutputs {
          ${
        colors.map((_, index) =>
          `fragmentOutputs.${colors.length > 1 ? `fragData${index}` : "color"} = vec4f(${DRAWN});`
        ).join("\n")
      }
        }`,
    })
  );
  return {
    name: "Babylon.js",
    device: engine._device,
    async rig(specs, size) {
      const effects = specs.map(effectFor);
      await Promise.all(effects.map(({ effect }) => effect.whenCompiledAsync()));
      const sizeOf = (size, spec) => (([width, height]) => ({ width, height }))(scaled(size, spec));
      const targets = specs.map((spec) => {
        const types = spec.colors.map((format) => TYPES[format]);
        const options = { generateMipMaps: false, generateDepthBuffer: !!spec.depth };
        return types.length > 1
          ? new MultiRenderTarget("", sizeOf(size, spec), types.length, scene, { ...options, types })
          : new RenderTargetTexture("", sizeOf(size, spec), scene, { ...options, type: types[0] });
      });
      const layouts = specs.map(({ colors }) => engine.buildTextureLayout(colors.map(() => true)));
      return {
        resize(size, allocate) {
          targets.forEach((target, index) => {
            const { width, height } = sizeOf(size, specs[index]);
            if (width !== target.getRenderWidth() || height !== target.getRenderHeight()) {
              target.resize({ width, height });
            }
          });
          // Old textures are destroyed at the end of a frame.
          if (allocate) engine._textureHelper.destroyDeferredTextures();
        },
        frame(draw) {
          engine.beginFrame();
          targets.forEach(({ renderTarget }, index) => {
            engine.bindFramebuffer(renderTarget);
            if (layouts[index].length > 1) engine.bindAttachments(layouts[index]);
            engine.clear(clear, true, true, false);
            if (draw) {
              renderer.applyEffectWrapper(effects[index]);
              renderer.draw();
            }
            engine.unBindFramebuffer(renderTarget);
          });
          engine.endFrame();
        },
        dispose() {
          for (const target of targets) target.dispose();
          engine._textureHelper.destroyDeferredTextures();
        },
      };
    },
  };
}
