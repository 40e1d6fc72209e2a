import { luma as lumaGl } from "@luma.gl/core";
import { webgpuAdapter } from "@luma.gl/webgpu";
import { byLayout, CLEAR, drawWgsl, scaled } from "../workloads.ts";

/** luma.gl: `Framebuffer.resize`, `beginRenderPass` and a `RenderPipeline`. */
export async function luma() {
  const device = await lumaGl.createDevice({ type: "webgpu", adapters: [webgpuAdapter], debug: false });
  const pipelineFor = byLayout((spec) => {
    const shader = device.createShader({ source: drawWgsl(spec), language: "wgsl" });
    return device.createRenderPipeline({
      vs: shader,
      fs: shader,
      vertexEntryPoint: "vertexMain",
      fragmentEntryPoint: "fragmentMain",
      shaderLayout: { attributes: [], bindings: [] },
      colorAttachmentFormats: [...spec.colors],
      ...spec.depth &&
        {
          depthStencilAttachmentFormat: "depth24plus",
          parameters: { depthFormat: "depth24plus", depthWriteEnabled: false, depthCompare: "always" },
        },
    });
  });
  return {
    name: "luma.gl",
    device: device.handle,
    rig(specs, size) {
      const pipelines = specs.map(pipelineFor);
      const clearColors = specs.map(({ colors }) => colors.map(() => Float32Array.from(CLEAR)));
      const targets = specs.map((spec) => {
        const [width, height] = scaled(size, spec);
        return device.createFramebuffer({
          width,
          height,
          colorAttachments: [...spec.colors],
          depthStencilAttachment: spec.depth ? "depth24plus" : null,
        });
      });
      const texturesOf = ({ colorAttachments, depthStencilAttachment }) =>
        [...colorAttachments, depthStencilAttachment].filter(Boolean).map(({ texture }) => texture);
      return {
        resize(size) {
          targets.forEach((target, index) => {
            const before = texturesOf(target);
            target.resize([...scaled(size, specs[index])]);
            // `resize` leaves that to its caller.
            for (const texture of before) if (!texturesOf(target).includes(texture)) texture.destroy();
          });
        },
        frame(draw) {
          targets.forEach((framebuffer, index) => {
            const pass = device.beginRenderPass({
              framebuffer,
              clearColors: clearColors[index],
              clearDepth: 1,
              clearStencil: false,
            });
            if (draw) {
              pass.setPipeline(pipelines[index]);
              pass.draw({ vertexCount: 3 });
            }
            pass.end();
          });
          device.submit();
        },
        dispose() {
          for (const texture of targets.flatMap(texturesOf)) texture.destroy();
          for (const target of targets) target.destroy();
        },
      };
    },
  };
}
