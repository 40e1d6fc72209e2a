// Deno's `OffscreenCanvas` ignores `alphaMode`, and encodes the texture's bytes as straight colour. Putting that right in
// every frame would cost as much as a draw, so it is done when the canvas is asked for its picture.
import { refuse } from "../../../resources/api/errors.ts";
import { cached } from "../../../resources/platform/cache.ts";
import { COPY_DST, RENDER_ATTACHMENT, TEXTURE_BINDING } from "../../../resources/platform/usages.ts";
import { CORNER } from "../../../resources/wgsl/source.ts";
import { catchErrors } from "../device.ts";

/** What becomes of the `value` that the canvas holds. */
const CHANGES = {
  opaque: "vec4f(value.rgb, 1)",
  premultiplied: "vec4f(floor(select(value.rgb / value.a, vec3f(), value.a == 0) * 255 + 0.501) / 255, value.a)",
  none: "value",
};

const wrapped = new WeakSet<OffscreenCanvas>();
const pipelines = new WeakMap<GPUDevice, Map<string, GPURenderPipeline>>();

function pipelineFor(device: GPUDevice, format: GPUTextureFormat, change: string): GPURenderPipeline {
  return cached(cached(pipelines, device, () => new Map()), `${format} ${change}`, () => {
    const module = device.createShaderModule({
      code: `
@group(0) @binding(0) var held: texture_2d<f32>;
@vertex fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f { ${CORNER} return position; }
@fragment fn fragment(@builtin(position) at: vec4f) -> @location(0) vec4f {
  let value = textureLoad(held, vec2i(at.xy), 0);
  return ${change};
}`,
    });
    return device.createRenderPipeline({
      layout: "auto",
      vertex: { module },
      fragment: { module, targets: [{ format }] },
    });
  });
}

/** Calls `take` while the canvas holds straight colour. If it `keeps` its texture, that gets its own values back. */
function takePicture<Result>(context: GPUCanvasContext, keeps: boolean, take: () => Result): Result {
  const { device, format, alphaMode = "opaque", usage = RENDER_ATTACHMENT } = context.getConfiguration?.() ?? {};
  if (format === "rgba16float") {
    const rule = "Deno would take its raw bytes for colours; use an 8-bit format, or read the renderbuffer";
    refuse("INVALID_OPERATION", "take the picture of an rgba16float OffscreenCanvas", rule);
  }
  if (!device || !format || !(usage & RENDER_ATTACHMENT)) return take();
  const texture = context.getCurrentTexture();
  const size = [texture.width, texture.height];
  const submit = (record: (encoder: GPUCommandEncoder) => void): void => {
    // If the canvas is unusable, Deno's own call says so.
    const caught = catchErrors(device, "validation", "out-of-memory");
    const encoder = device.createCommandEncoder();
    record(encoder);
    device.queue.submit([encoder.finish()]);
    caught();
  };
  const draw = (encoder: GPUCommandEncoder, change: string): void => {
    const pipeline = pipelineFor(device, format, change);
    const pass = encoder.beginRenderPass({
      colorAttachments: [{ view: texture.createView(), loadOp: "load", storeOp: "store" }],
    });
    const entries = [{ binding: 0, resource: held.createView() }];
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
    pass.draw(3);
    pass.end();
  };
  let held!: GPUTexture;
  submit((encoder) => {
    held = device.createTexture({ size, format, usage: COPY_DST | TEXTURE_BINDING });
    // Deno lets every such texture be copied from, whatever its usage says.
    encoder.copyTextureToTexture({ texture }, { texture: held }, size);
    draw(encoder, CHANGES[alphaMode]);
  });
  try {
    return take();
  } finally {
    if (keeps && alphaMode !== "opaque") submit((encoder) => draw(encoder, CHANGES.none));
    held.destroy();
  }
}

/** Deno throws `undefined` once the device is gone. */
function explainLoss(error: unknown): never {
  throw error ??
    refuse("DEVICE_LOST", "take a canvas's picture", "its device is gone; take it before the world is disposed");
}

/** Makes a canvas give the picture that a browser's would, and an error in place of a wrong one. */
export function wrapPictureMethods(canvas: OffscreenCanvas, context: GPUCanvasContext): void {
  if (wrapped.has(canvas)) return;
  wrapped.add(canvas);
  const { convertToBlob, transferToImageBitmap } = canvas;
  const methods = {
    // Deno's call has read the texture by the time that it returns.
    convertToBlob: (options?: ImageEncodeOptions): Promise<Blob> =>
      new Promise<Blob>((resolve) => resolve(takePicture(context, true, () => convertToBlob.call(canvas, options))))
        .catch(explainLoss),
    transferToImageBitmap(): ImageBitmap {
      try {
        return takePicture(context, false, () => transferToImageBitmap.call(canvas));
      } catch (error) {
        explainLoss(error);
      }
    },
  };
  for (const [name, value] of Object.entries(methods)) {
    Object.defineProperty(canvas, name, { value, configurable: true, writable: true });
  }
}
