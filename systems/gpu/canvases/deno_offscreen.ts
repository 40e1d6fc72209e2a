// Deno's `OffscreenCanvas` ignores `alphaMode`, and so encodes an opaque canvas with whatever alpha was drawn. Setting
// alpha in every frame would cost as much as a draw, so it is set when the canvas is asked for its picture.
import { refuse } from "../../../resources/api/errors.ts";
import { cached } from "../../../resources/platform/cache.ts";
import { RENDER_ATTACHMENT } from "../../../resources/platform/usages.ts";
import { CORNER } from "../../../resources/wgsl/source.ts";
import { catchErrors } from "../device.ts";

const CODE = `
@vertex fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f { ${CORNER} return position; }
@fragment fn fragment() -> @location(0) vec4f { return vec4f(1); }`;

const WRITE_ALPHA = 0b1000;

const wrapped = new WeakSet<OffscreenCanvas>();
const pipelines = new WeakMap<GPUDevice, Map<GPUTextureFormat, GPURenderPipeline>>();

function preparePicture(context: GPUCanvasContext): void {
  const { device, format, alphaMode, usage = RENDER_ATTACHMENT } = context.getConfiguration?.() ?? {};
  if (format === "rgba16float") {
    const rule = "Deno would take its raw bytes for colours; use an 8-bit format, or read the renderbuffer";
    refuse("INVALID_OPERATION", "take the picture of an rgba16float OffscreenCanvas", rule);
  }
  if (!device || !format || alphaMode === "premultiplied" || !(usage & RENDER_ATTACHMENT)) return;
  // If the canvas is unusable, the call that follows says so.
  const caught = catchErrors(device, "validation");
  try {
    const encoder = device.createCommandEncoder();
    const view = context.getCurrentTexture().createView();
    const pass = encoder.beginRenderPass({ colorAttachments: [{ view, loadOp: "load", storeOp: "store" }] });
    pass.setPipeline(cached(cached(pipelines, device, () => new Map()), format, () => {
      const module = device.createShaderModule({ code: CODE });
      return device.createRenderPipeline({
        layout: "auto",
        vertex: { module },
        fragment: { module, targets: [{ format, writeMask: WRITE_ALPHA }] },
      });
    }));
    pass.draw(3);
    pass.end();
    device.queue.submit([encoder.finish()]);
  } finally {
    caught();
  }
}

/** Makes a canvas give an opaque picture while it is configured as opaque, and an error in place of a wrong one. */
export function wrapPictureMethods(canvas: OffscreenCanvas, context: GPUCanvasContext): void {
  if (wrapped.has(canvas)) return;
  wrapped.add(canvas);
  const { convertToBlob, transferToImageBitmap } = canvas;
  const methods = {
    async convertToBlob(options?: ImageEncodeOptions): Promise<Blob> {
      preparePicture(context);
      return await convertToBlob.call(canvas, options);
    },
    transferToImageBitmap(): ImageBitmap {
      preparePicture(context);
      return transferToImageBitmap.call(canvas);
    },
  };
  for (const [name, value] of Object.entries(methods)) {
    Object.defineProperty(canvas, name, { value, configurable: true, writable: true });
  }
}
