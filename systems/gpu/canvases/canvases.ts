import { messageOf, RenderError } from "../../../resources/api/errors.ts";
import type { Limits } from "../../../resources/api/limits.ts";
import { type FormatInfo, formatInfo, twinOf } from "../../../resources/pixels/formats.ts";
import { showSize } from "../../../resources/pixels/geometry.ts";
import { denoVersion } from "../../../resources/platform/runtime.ts";
import { COPY_DST, RENDER_ATTACHMENT } from "../../../resources/platform/usages.ts";
import { type Image, imageName, type View } from "../../../resources/state/image.ts";
import { NONE, type PresentCommand } from "../../../resources/work/commands.ts";
import { catchErrors } from "../device.ts";
import { wrapPictureMethods } from "./deno_offscreen.ts";

/** What a context draws to. Only Deno's window surfaces have `present`. */
type Canvas = { width: number; height: number; present?(): void };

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

/** What is known of one canvas. */
interface Known {
  readonly canvas: Canvas;
  /** The version of Deno, if this is Deno. */
  readonly deno: string | undefined;
  /** Deno encodes an `OffscreenCanvas`'s bytes as they are, whatever they stand for. */
  readonly isRaw: boolean;
  /** Frames in a row in which it gave no texture. */
  failures: number;
  /** Its size and settings when it was last found unusable. It is left alone until they change. */
  unusable: string | undefined;
  /** It has been asked for this frame's picture, and this is what it gave. */
  isAcquired: boolean;
  picture: Picture | undefined;
}

/** What worlds have configured, for browsers before `getConfiguration`. */
const configured = new WeakMap<GPUCanvasContext, GPUCanvasConfiguration>();

function canvasOf(context: GPUCanvasContext): Canvas {
  return (context as unknown as { canvas: Canvas }).canvas;
}

function isOffscreen(context: GPUCanvasContext): boolean {
  return typeof OffscreenCanvas === "function" && canvasOf(context) instanceof OffscreenCanvas;
}

/** The format that a surface last gave each context, and the one that the context had of its own. */
const borrowed = new WeakMap<GPUCanvasContext, { readonly given: GPUTextureFormat; readonly own: GPUTextureFormat }>();

/** The format that the user configured a canvas with, or else the one that suits it. */
export function ownFormatOf(context: GPUCanvasContext): GPUTextureFormat {
  const format = context.getConfiguration?.()?.format;
  const loan = borrowed.get(context);
  if (loan && loan.given === format) return loan.own;
  return format ?? (isOffscreen(context) ? "rgba8unorm" : preferredFormat());
}

function preferredFormat(): GPUTextureFormat {
  return globalThis.navigator?.gpu?.getPreferredCanvasFormat() ?? "bgra8unorm";
}

/**
 * The format to give a canvas for pictures of this one, unless it has that. A browser copies an `OffscreenCanvas` that is
 * not in its preferred format in any case, and Firefox crashes on one that a page shows.
 */
function formatToGive(context: GPUCanvasContext, format: GPUTextureFormat): GPUTextureFormat {
  return format === "rgba8unorm" && isOffscreen(context) && !denoVersion() ? preferredFormat() : format;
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
  /** Whether a canvas has ever been asked for a picture. */
  isUsed = false;
  readonly #device: GPUDevice;
  readonly #limits: Limits;
  readonly #report: (error: RenderError) => void;
  readonly #known = new WeakMap<GPUCanvasContext, Known>();
  /** A window's texture must be presented exactly once, also when the frame is dropped. */
  readonly #acquired: Known[] = [];

  constructor(device: GPUDevice, limits: Limits, report: (error: RenderError) => void) {
    this.#limits = limits;
    this.#device = device;
    this.#report = report;
  }

  /** This frame's picture for a command. A surface first gives its canvas its size and settings. */
  acquireFor({ context, source, isSurface }: PresentCommand): Picture | undefined {
    return this.acquire(context, source, isSurface ? source.image : undefined);
  }

  /** This frame's picture. A canvas that has none costs only that, and is reported. `source` is what it is to show. */
  acquire(context: GPUCanvasContext, source?: View, surface?: Image): Picture | undefined {
    let known = this.#known.get(context);
    if (!known) this.#known.set(context, known = newKnown(context));
    if (known.isAcquired) return known.picture;
    const { canvas } = known;
    const { width, height } = surface ?? canvas;
    if (width * height === 0) return undefined;
    known.isAcquired = this.isUsed = true;
    this.#acquired.push(known);
    const fail = (rule: string, cause?: unknown): void => {
      const name = source ? imageName(source) : "a clean picture";
      const message = `Cannot present ${name}: the ${showSize({ width, height })} canvas ${rule}`;
      this.#report(new RenderError("INVALID_OPERATION", message, { cause }));
    };
    let configuration: GPUCanvasConfiguration | undefined;
    // Each fault is told once for the same size and settings.
    const settings = (): string =>
      `${width} ${height} ${configuration?.format} ${configuration?.usage} ${configuration?.viewFormats}`;
    const giveUp = (rule: string): undefined => {
      if (known.unusable !== settings()) fail(rule);
      known.unusable = settings();
    };
    const caught = catchErrors(this.#device, "out-of-memory", "validation");
    try {
      const { maxSize } = this.#limits;
      // Setting a size clears the canvas, also if it is the same.
      if (surface && canvas.width !== width) canvas.width = width;
      if (surface && canvas.height !== height) canvas.height = height;
      if (Math.max(width, height) > maxSize) {
        return giveUp(`is too large: the device allows a width and height of ${maxSize}`);
      }
      configuration = this.#configure(context, known.failures > 0, surface);
      if (known.unusable && known.unusable === settings()) return undefined;
      if (!((configuration.usage ?? RENDER_ATTACHMENT) & RENDER_ATTACHMENT)) {
        return giveUp("is configured with a usage that lacks RENDER_ATTACHMENT");
      }
      known.unusable = undefined;
      known.picture = pictureOf(known, context.getCurrentTexture(), configuration);
      known.failures = 0;
      return known.picture;
    } catch (error) {
      // Settings that a canvas lacks will be no better in the next frame.
      if (!configuration && error instanceof TypeError) return giveUp(`cannot be configured: ${error.message}`);
      if (++known.failures === FAILURES_TOLERATED) fail(`gives no texture: ${messageOf(error)}`, error);
    } finally {
      caught().then((error) => error && configuration && giveUp(`was refused by the device: ${error.message}`));
    }
  }

  /** Shows the windows that this frame drew to. */
  finish(): void {
    for (let known; (known = this.#acquired.pop());) {
      try {
        if (known.picture) known.canvas.present?.();
      } catch (error) {
        this.#report(new RenderError("INVALID_OPERATION", `Cannot show the window: ${messageOf(error)}`));
      }
      known.isAcquired = false;
      known.picture = undefined;
    }
  }

  #configure(context: GPUCanvasContext, again: boolean, surface?: Image): GPUCanvasConfiguration {
    const device = this.#device;
    const current = configurationOf(context, device);
    let wanted: Partial<GPUCanvasConfiguration> | undefined;
    const shown = surface?.format;
    const asked = shown ? (shown.srgb ? twinOf(shown)! : shown).gpu : current?.format ?? ownFormatOf(context);
    const format = asked === current?.format ? asked : formatToGive(context, asked);
    if (format !== current?.format) {
      if (surface || format !== asked) borrowed.set(context, { given: format, own: ownFormatOf(context) });
      wanted = { format, viewFormats: [] };
    }
    if (surface) {
      const { alphaMode } = surface.declared.surface!;
      if (alphaMode && (current?.alphaMode ?? "opaque") !== alphaMode) wanted = { ...wanted, alphaMode };
      const needsTwin = shown!.srgb && format === asked && !this.#limits.compatibility;
      if (needsTwin && (wanted?.format || !hasTwin(current!))) wanted = { ...wanted, viewFormats: [shown!.gpu] };
    }
    if (current?.device === device && !again && !wanted) return current;
    // A copy is the fastest way onto a canvas. What else a window's texture allows cannot be asked.
    const usage = canvasOf(context).present || current ? RENDER_ATTACHMENT : RENDER_ATTACHMENT | COPY_DST;
    const configuration = { format, usage, ...current, ...wanted, device };
    // Deno would otherwise go on handing out the texture of the old device.
    if (current) context.unconfigure();
    context.configure(configuration);
    configured.set(context, configuration);
    return configuration;
  }
}

function newKnown(context: GPUCanvasContext): Known {
  const [canvas, deno] = [canvasOf(context), denoVersion()];
  const isRaw = deno !== undefined && isOffscreen(context);
  if (isRaw) wrapPictureMethods(canvas as OffscreenCanvas, context);
  return { canvas, deno, isRaw, failures: 0, unusable: undefined, isAcquired: false, picture: undefined };
}

/** A canvas's only other view format is its own with sRGB. */
function hasTwin({ format, viewFormats }: GPUCanvasConfiguration): boolean {
  for (const other of viewFormats ?? NONE) if (other !== format) return true;
  return false;
}

function pictureOf(
  { canvas, deno, isRaw }: Known,
  texture: GPUTexture,
  configuration: GPUCanvasConfiguration,
): Picture {
  const format = formatInfo(texture.format);
  const premultiplied = configuration.alphaMode === "premultiplied";
  // Deno manages no colour.
  const colorSpace: string = deno ? "srgb" : configuration.colorSpace ?? "srgb";
  // wgpu gives a window of half floats a linear colour space, where a browser's canvas takes encoded values.
  const decodes = format.type === "float" && canvas.present !== undefined;
  return {
    texture,
    format,
    premultiplied,
    wideGamut: colorSpace === "display-p3" || colorSpace === "display-p3-linear",
    linear: decodes || colorSpace === "srgb-linear" || colorSpace === "display-p3-linear",
    decodes,
    hasTwin: hasTwin(configuration),
    swapsRedAndBlue: format.bgra && isRaw && deno!.startsWith("2.9."),
  };
}
