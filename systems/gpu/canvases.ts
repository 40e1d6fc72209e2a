import { cached } from "../../resources/cache.ts";
import { messageOf, RenderError } from "../../resources/errors.ts";
import { type FormatInfo, formatInfo } from "../../resources/formats.ts";
import { areaOf, type Dimensions, showSize } from "../../resources/geometry.ts";
import { denoVersion } from "../../resources/runtime.ts";
import { RENDER_ATTACHMENT } from "../../resources/usages.ts";
import { catchErrors } from "./device.ts";

/** What a context draws to. Only Deno's window surfaces have `present`. */
type Canvas = Dimensions & { present?(): void };

/** A canvas's texture for this frame, and how its values will be shown. */
export interface Picture {
  readonly texture: GPUTexture;
  readonly format: FormatInfo;
  readonly premultiplied: boolean;
  /** Its primaries are Display P3's. */
  readonly wideGamut: boolean;
  /** Its values are linear light. */
  readonly linear: boolean;
  /** Whoever shows it heeds alpha although it is opaque. */
  readonly showsAlpha: boolean;
  /** Whoever shows it takes blue for red. */
  readonly swapsRedAndBlue: boolean;
}

/** An outdated surface is normal during a resize. One that fails for this many frames in a row is broken. */
const FAILURES_TOLERATED = 3;

/** What is known of one canvas from earlier frames. */
interface Past {
  /** Frames in a row in which it gave no texture. */
  failures: number;
  /** Its size and settings when it was last found unusable. It is left alone until they change. */
  unusable?: string;
  /** The texture that it gave last. Deno's `OffscreenCanvas` keeps one until its size changes. */
  texture?: GPUTexture;
}

/** What worlds have configured, for browsers before `getConfiguration`. */
const configured = new WeakMap<GPUCanvasContext, GPUCanvasConfiguration>();

function canvasOf(context: GPUCanvasContext): Canvas {
  return (context as unknown as { canvas: Canvas }).canvas;
}

function isOffscreen(context: GPUCanvasContext): boolean {
  return typeof OffscreenCanvas === "function" && canvasOf(context) instanceof OffscreenCanvas;
}

function configurationOf(context: GPUCanvasContext, device: GPUDevice): GPUCanvasConfiguration | null {
  if (context.getConfiguration) return context.getConfiguration();
  try {
    const { format, usage } = context.getCurrentTexture();
    return configured.get(context) ?? { device, format, usage };
  } catch {
    // Only a context that is not configured throws here.
    return null;
  }
}

/** Gets the textures of canvases, and shows the windows among them after the submit. */
export class Canvases {
  readonly #device: GPUDevice;
  readonly #report: (error: RenderError) => void;
  readonly #pasts = new WeakMap<GPUCanvasContext, Past>();
  /** A window's texture must be presented exactly once, also when the frame is dropped. */
  readonly #acquired = new Map<GPUCanvasContext, Picture>();

  constructor(device: GPUDevice, report: (error: RenderError) => void) {
    this.#device = device;
    this.#report = report;
  }

  /** This frame's picture. A canvas that has none costs only that, and is reported. `name` is what it is to show. */
  acquire(context: GPUCanvasContext, name: string): Picture | undefined {
    const canvas = canvasOf(context);
    if (this.#acquired.has(context) || areaOf(canvas) === 0) return this.#acquired.get(context);
    const past = cached(this.#pasts, context, (): Past => ({ failures: 0 }));
    const size = showSize(canvas);
    const fail = (rule: string, cause?: unknown): void => {
      const message = `Cannot present ${name}: the ${size} canvas ${rule}`;
      this.#report(new RenderError("INVALID_OPERATION", message, { cause }));
    };
    const caught = catchErrors(this.#device, "out-of-memory", "validation");
    let settings: string | undefined;
    try {
      const maxSize = this.#device.limits.maxTextureDimension2D!;
      const tooLarge = Math.max(canvas.width, canvas.height) > maxSize;
      const configuration = tooLarge ? undefined : this.#configure(context, past.failures > 0);
      settings = `${size} ${configuration?.format} ${configuration?.usage} ${configuration?.viewFormats}`;
      if (past.unusable === settings) return undefined;
      past.unusable = settings;
      if (!configuration) return void fail(`is too large: the device allows a width and height of ${maxSize}`);
      if (!((configuration.usage ?? RENDER_ATTACHMENT) & RENDER_ATTACHMENT)) {
        return void fail("is configured with a usage that lacks RENDER_ATTACHMENT");
      }
      past.unusable = undefined;
      const picture = pictureOf(context, past.texture = context.getCurrentTexture(), configuration);
      past.failures = 0;
      this.#acquired.set(context, picture);
      return picture;
    } catch (error) {
      if (++past.failures === FAILURES_TOLERATED) fail(`gives no texture: ${messageOf(error)}`, error);
    } finally {
      caught().then((error) => {
        if (!error || settings === undefined || past.unusable === settings) return;
        past.unusable = settings;
        fail(`was refused by the device: ${error.message}`);
      });
    }
  }

  /** Shows the windows that this frame drew to. */
  finish(): void {
    if (this.#acquired.size === 0) return;
    for (const context of this.#acquired.keys()) {
      try {
        canvasOf(context).present?.();
      } catch (error) {
        this.#report(new RenderError("INVALID_OPERATION", `Cannot show the window: ${messageOf(error)}`));
      }
    }
    this.#acquired.clear();
  }

  #configure(context: GPUCanvasContext, again: boolean): GPUCanvasConfiguration {
    const device = this.#device;
    const current = configurationOf(context, device);
    if (current?.device === device && !again) return current;
    const format = isOffscreen(context) ? "rgba8unorm" : navigator.gpu.getPreferredCanvasFormat();
    const configuration = { format, ...current, device };
    // Deno would otherwise go on handing out the texture of the old device.
    if (current) context.unconfigure();
    context.configure(configuration);
    configured.set(context, configuration);
    return configuration;
  }
}

function pictureOf(context: GPUCanvasContext, texture: GPUTexture, configuration: GPUCanvasConfiguration): Picture {
  const format = formatInfo(texture.format);
  const premultiplied = configuration.alphaMode === "premultiplied";
  const deno = denoVersion();
  // Deno manages no colour, and encodes an OffscreenCanvas's bytes as they are, whatever they stand for.
  const colorSpace: string = deno ? "srgb" : configuration.colorSpace ?? "srgb";
  const isRaw = deno !== undefined && isOffscreen(context);
  return {
    texture,
    format,
    premultiplied,
    wideGamut: colorSpace.startsWith("display-p3"),
    linear: colorSpace.endsWith("-linear"),
    showsAlpha: isRaw && !premultiplied,
    swapsRedAndBlue: isRaw && format.bgra && deno.startsWith("2.9."),
  };
}
