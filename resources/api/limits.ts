import type { FormatInfo } from "../pixels/formats.ts";
import type { Threshold } from "../platform/tuning.ts";

/** Entities alive at once. A handle spends 21 of a double's 53 bits on the slot, and the rest on its generation. */
export const MAX_ENTITIES = 2 ** 21;

/** Commands waiting for one commit. A loop that forgets to commit gets an error long before it fills the heap. */
export const MAX_QUEUED_COMMANDS = 2 ** 18;

/** Bytes of writes that `ready()` lets pile up, in the queue or on their way to the device. */
export const MAX_WAITING_WRITE_BYTES: Threshold = 64 * 2 ** 20;

/** Links in a chain of relative sizes. Fifteen halvings already reach one pixel. */
export const MAX_SIZE_DEPTH = 256;

/** Colour attachment points of a framebuffer. */
export const MAX_COLOR_ATTACHMENTS = 8;

/** The only sample count besides 1 that WebGPU has. */
export const MAX_SAMPLES = 4;

/** What the device can do, as plain data, so that the systems can plan without it. */
export interface Limits {
  /** The greatest width or height of a renderbuffer. */
  readonly maxSize: number;
  /** How many colour attachment points can be used. */
  readonly maxColorAttachments: number;
  /** How many bytes the colour attachments of one framebuffer may cost together, for each sample. */
  readonly maxBytesPerSample: number;
  /** The WebGPU features of the device. */
  readonly features: ReadonlySet<string>;
  /** The most layers of a renderbuffer. */
  readonly maxLayers?: number;
  /** The greatest width, height or depth of a volume. */
  readonly maxVolumeSize?: number;
  /** The device is in WebGPU's compatibility mode, and so lacks some formats and uses. */
  readonly compatibility?: boolean;
  /** The runtime can keep an attachment that lives for one pass out of memory. */
  readonly transientAttachments?: boolean;
}

/** Whether the device has what a format's table entry asks for: `true`, or the name of a feature. */
export function supports({ features }: Limits, need: boolean | string): boolean {
  return typeof need === "string" ? features.has(need) : need;
}

/** Whether the device lacks this of a format only because it is in compatibility mode. */
export function isCoreOnly({ compatibility }: Limits, { coreOnly }: FormatInfo, use: FormatInfo["coreOnly"]): boolean {
  return compatibility === true && coreOnly === use;
}
