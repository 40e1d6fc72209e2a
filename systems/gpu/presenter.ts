import type { PresentCommand } from "../../resources/commands.ts";
import { messageOf, RenderError } from "../../resources/errors.ts";
import { formatInfo } from "../../resources/formats.ts";
import { areaOf, type Dimensions, sameSize, stretch, whole } from "../../resources/geometry.ts";
import { imageName } from "../../resources/image.ts";
import { drawBlit } from "./blits.ts";
import { ensureDefined } from "./passes.ts";
import type { Recorder } from "./recorder.ts";
import { ENCODE_SRGB } from "./shaders.ts";

/** What a context draws to. Only Deno's window surfaces have `present`. */
type Canvas = Dimensions & { present?(): void };

/** An outdated surface is normal during a resize. One that fails for this many frames in a row is broken. */
const FAILURES_TOLERATED = 3;

function canvasOf(context: GPUCanvasContext): Canvas {
  return (context as unknown as { canvas: Canvas }).canvas;
}

/** Draws renderbuffers onto canvases, and shows the windows among them after the submit. */
export class Presenter {
  readonly #report: (error: RenderError) => void;
  readonly #failures = new WeakMap<GPUCanvasContext, number>();
  /** A window's texture must be presented exactly once, also when the frame is dropped. */
  readonly #acquired = new Map<GPUCanvasContext, GPUTexture>();

  constructor(report: (error: RenderError) => void) {
    this.#report = report;
  }

  encode(recorder: Recorder, command: PresentCommand): void {
    const { source: image, context } = command;
    if (areaOf(canvasOf(context)) === 0) return;
    const texture = this.#acquired.get(context) ?? this.#acquire(recorder.tools.device, command);
    if (!texture) return;
    ensureDefined(recorder, image);
    const format = formatInfo(texture.format);
    const pass = recorder.beginPass({
      label: "Framewright present",
      colorAttachments: [{ view: texture.createView(), loadOp: "clear", storeOp: "store" }],
    });
    const mapping = stretch(whole(image), whole(texture), image)!;
    const linear = command.linear && !sameSize(image, texture);
    const flags = command.srgb && !format.srgb ? ENCODE_SRGB : 0;
    const source = { image, aspect: "color" as const, mapping, linear, flags };
    drawBlit(recorder, pass, source, { format, samples: 1 }, "color");
    pass.end();
  }

  /** Shows the windows that this frame drew to. */
  finish(): void {
    for (const context of this.#acquired.keys()) {
      try {
        canvasOf(context).present?.();
      } catch (error) {
        this.#report(new RenderError("INVALID_OPERATION", `Cannot show the window: ${messageOf(error)}`));
      }
    }
    this.#acquired.clear();
  }

  #acquire(device: GPUDevice, { source: image, context }: PresentCommand): GPUTexture | undefined {
    const failures = this.#failures.get(context) ?? 0;
    try {
      const current = context.getConfiguration();
      if (current?.device !== device || failures > 0) {
        // Deno's OffscreenCanvas swaps red and blue when it encodes the preferred format.
        const isOffscreen = typeof OffscreenCanvas === "function" && canvasOf(context) instanceof OffscreenCanvas;
        const format = isOffscreen ? "rgba8unorm" : navigator.gpu.getPreferredCanvasFormat();
        // Deno would otherwise go on handing out the texture of the old device.
        if (current) context.unconfigure();
        context.configure({ format, ...current, device });
      }
      const texture = context.getCurrentTexture();
      this.#failures.delete(context);
      this.#acquired.set(context, texture);
      return texture;
    } catch (error) {
      this.#failures.set(context, failures + 1);
      if (failures + 1 !== FAILURES_TOLERATED) return undefined;
      const message = `Cannot present ${imageName(image)}: the canvas gives no texture: ${messageOf(error)}`;
      this.#report(new RenderError("INVALID_OPERATION", message, { cause: error }));
    }
  }
}
