import { messageOf, RenderError } from "../../../resources/api/errors.ts";
import type { Limits } from "../../../resources/api/limits.ts";
import { type FormatInfo, formatInfo, twinOf } from "../../../resources/pixels/formats.ts";
import { areaOf, showSize } from "../../../resources/pixels/geometry.ts";
import { cached } from "../../../resources/platform/cache.ts";
import { denoVersion } from "../../../resources/platform/runtime.ts";
import { COPY_DST, RENDER_ATTACHMENT } from "../../../resources/platform/usages.ts";
import { type Image, imageName } from "../../../resources/state/image.ts";
import { NONE, type PresentCommand } from "../../../resources/work/commands.ts";
import { catchErrors } from "../device.ts";
import { wrapPictureMethods } from "./deno_offscreen.ts";

/** What a context draws to. Only Deno's window surfaces have `present`. */
type Canvas = { width: number; height: number; present?(): void };

const SIDES = ["width", "height"] as const;

/** A canvas's texture for this frame, and how its values will be shown. */
export interface Picture {
  readonly texture: GPUTexture;
  readonly format: FormatInfo;
  readonly premultiplied: boolean;
  /** Its primaries are Display P3's. */
  readonly wideGamut: boolean;
  /** Its values are linear light. */
  readonly linear: boolean;
  /** Values that are encoded already must be turned into linear light for it. */
  readonly decodes: boolean;
  /** It can be drawn into as an sRGB format. */
  readonly hasTwin: boolean;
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
}

/** What worlds have configured, for browsers before `getConfiguration`. */
const configured = new WeakMap<GPUCanvasContext, GPUCanvasConfiguration>();

function canvasOf(context: GPUCanvasContext): Canvas {
  return (context as unknown as { canvas: Canvas }).canvas;
}

function isOffscreen(context: GPUCanvasContext): boolean {
  return typeof OffscreenCanvas === "function" && canvasOf(context) instanceof OffscreenCanvas;
}

/** Deno encodes an `OffscreenCanvas`'s bytes as they are, whatever they stand for. */
function isRaw(context: GPUCanvasContext): boolean {
  return denoVersion() !== undefined && isOffscreen(context);
}

/** The format that a surface last gave each context, and the one that the context had of its own. */
const borrowed = new WeakMap<GPUCanvasContext, { readonly given: GPUTextureFormat; readonly own: GPUTextureFormat }>();

/** The format that the user configured a canvas with, or else the one that suits it. */
export function ownFormatOf(context: GPUCanvasContext): GPUTextureFormat {
  const format = context.getConfiguration?.()?.format;
  const loan = borrowed.get(context);
  if (loan && loan.given === format) return loan.own;
  return format ??
    (isOffscreen(context) ? "rgba8unorm" : globalThis.navigator?.gpu?.getPreferredCanvasFormat() ?? "bgra8unorm");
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
  readonly #limits: Limits;
  readonly #report: (error: RenderError) => void;
  readonly #pasts = new WeakMap<GPUCanvasContext, Past>();
  /** A window's texture must be presented exactly once, also when the frame is dropped. */
  readonly #acquired = new Map<GPUCanvasContext, Picture | undefined>();

  constructor(device: GPUDevice, limits: Limits, report: (error: RenderError) => void) {
    this.#limits = limits;
    this.#device = device;
    this.#report = report;
  }

  /** This frame's picture for a command. A surface first gives its canvas its size and settings. */
  acquireFor({ context, source, isSurface }: PresentCommand): Picture | undefined {
    return this.acquire(context, imageName(source), isSurface ? source.image : undefined);
  }

  /** This frame's picture. A canvas that has none costs only that, and is reported. `name` is what it is to show. */
  acquire(context: GPUCanvasContext, name: string, surface?: Image): Picture | undefined {
    const canvas = canvasOf(context);
    if (this.#acquired.has(context) || areaOf(surface ?? canvas) === 0) return this.#acquired.get(context);
    this.#acquired.set(context, undefined);
    const past = cached(this.#pasts, context, (): Past => ({ failures: 0 }));
    const size = showSize(surface ?? canvas);
    const fail = (rule: string, cause?: unknown): void => {
      const message = `Cannot present ${name}: the ${size} canvas ${rule}`;
      this.#report(new RenderError("INVALID_OPERATION", message, { cause }));
    };
    const caught = catchErrors(this.#device, "out-of-memory", "validation");
    let settings: string | undefined;
    try {
      const { maxSize } = this.#limits;
      // Setting a size clears the canvas, also if it is the same.
      for (const side of surface ? SIDES : NONE) if (canvas[side] !== surface![side]) canvas[side] = surface![side];
      const tooLarge = Math.max(canvas.width, canvas.height) > maxSize;
      const configuration = tooLarge ? undefined : this.#configure(context, past.failures > 0, surface);
      settings = `${size} ${configuration?.format} ${configuration?.usage} ${configuration?.viewFormats}`;
      if (past.unusable === settings) return undefined;
      past.unusable = settings;
      if (!configuration) return void fail(`is too large: the device allows a width and height of ${maxSize}`);
      if (!((configuration.usage ?? RENDER_ATTACHMENT) & RENDER_ATTACHMENT)) {
        return void fail("is configured with a usage that lacks RENDER_ATTACHMENT");
      }
      past.unusable = undefined;
      const picture = pictureOf(context, context.getCurrentTexture(), configuration);
      past.failures = 0;
      this.#acquired.set(context, picture);
      if (isRaw(context)) wrapPictureMethods(canvas as OffscreenCanvas, context);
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
    for (const [context, picture] of this.#acquired) {
      try {
        if (picture) canvasOf(context).present?.();
      } catch (error) {
        this.#report(new RenderError("INVALID_OPERATION", `Cannot show the window: ${messageOf(error)}`));
      }
    }
    this.#acquired.clear();
  }

  #configure(context: GPUCanvasContext, again: boolean, surface?: Image): GPUCanvasConfiguration {
    const device = this.#device;
    const current = configurationOf(context, device);
    const wanted: Partial<GPUCanvasConfiguration> = {};
    if (surface) {
      const { format, declared } = surface;
      const { alphaMode } = declared.surface!;
      const base = (format.srgb ? twinOf(format)! : format).gpu;
      if (current?.format !== base) {
        borrowed.set(context, { given: base, own: ownFormatOf(context) });
        Object.assign(wanted, { format: base, viewFormats: [] });
      }
      if (alphaMode && (current?.alphaMode ?? "opaque") !== alphaMode) wanted.alphaMode = alphaMode;
      const needsTwin = format.srgb && !this.#limits.compatibility;
      if (needsTwin && !Array.from(current?.viewFormats ?? []).includes(format.gpu)) wanted.viewFormats = [format.gpu];
    }
    if (current?.device === device && !again && Object.keys(wanted).length === 0) return current;
    // A copy is the fastest way onto a canvas. What else a window's texture allows cannot be asked.
    const usage = canvasOf(context).present || current ? RENDER_ATTACHMENT : RENDER_ATTACHMENT | COPY_DST;
    const configuration = { format: ownFormatOf(context), usage, ...current, ...wanted, device };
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
  // Deno manages no colour.
  const colorSpace: string = deno ? "srgb" : configuration.colorSpace ?? "srgb";
  // wgpu gives a window of half floats a linear colour space, where a browser's canvas takes encoded values.
  const decodes = format.type === "float" && canvasOf(context).present !== undefined;
  return {
    texture,
    format,
    premultiplied,
    wideGamut: colorSpace.startsWith("display-p3"),
    linear: decodes || colorSpace.endsWith("-linear"),
    decodes,
    hasTwin: Array.from(configuration.viewFormats ?? []).includes(twinOf(format)?.gpu!),
    swapsRedAndBlue: format.bgra && isRaw(context) && deno!.startsWith("2.9."),
  };
}
