import type { StatusCode, StatusValue } from "../../resources/api/components.ts";
import type { Limits } from "../../resources/api/limits.ts";
import type { Aspect } from "../../resources/pixels/formats.ts";
import { areaOf, showSize } from "../../resources/pixels/geometry.ts";
import { imageName, type View } from "../../resources/state/image.ts";

/** An image at one point of a framebuffer. */
interface Attached {
  readonly aspect: Aspect;
  /** The index of a colour point. */
  readonly index: number;
  readonly image: View;
}

const COMPLETE: StatusValue = Object.freeze({ complete: true });

function incomplete(code: StatusCode, reason: string): StatusValue {
  return Object.freeze({ complete: false, code, reason });
}

function describe({ aspect, index, image }: Attached): string {
  return `${imageName(image)} at ${aspect === "color" ? `color${index}` : aspect}`;
}

function mixedSamples(attached: readonly Attached[]): StatusValue {
  const counts = attached.map((one) => `${describe(one)} has ${one.image.samples}`);
  const reason = `sample counts differ: ${counts.join(", ")}; give them all the same number of samples`;
  return incomplete("FRAMEBUFFER_INCOMPLETE_MULTISAMPLE", reason);
}

/** OpenGL's completeness rules, and then what WebGPU cannot do. */
export function checkCompleteness(
  color: readonly (View | null)[],
  depth: View | null,
  stencil: View | null,
  limits: Limits,
): StatusValue {
  const attached: Attached[] = color.flatMap((image, index) => image ? { aspect: "color", index, image } : []);
  if (depth) attached.push({ aspect: "depth", index: 0, image: depth });
  if (stencil) attached.push({ aspect: "stencil", index: 0, image: stencil });
  // OpenGL lets any one of several faults be reported. This order of looking gives the one that Mesa reports.
  const inOrder = attached.toSorted((a, b) => Number(a.aspect === "color") - Number(b.aspect === "color"));
  for (const one of inOrder) {
    const { image, aspect } = one;
    if (areaOf(image) === 0) {
      return incomplete(
        "FRAMEBUFFER_INCOMPLETE_ATTACHMENT",
        `${describe(one)} is ${showSize(image)}; give it a width and a height of at least 1`,
      );
    }
    if (!image.format.aspects.includes(aspect)) {
      return incomplete(
        "FRAMEBUFFER_INCOMPLETE_ATTACHMENT",
        `${describe(one)} is ${image.format.name}, which has no ${aspect}; attach a ${aspect} format there`,
      );
    }
    const first = inOrder.find((other) => (other.aspect === "color") === (aspect === "color"))!;
    if (image.samples !== first.image.samples) return mixedSamples(attached);
  }
  if (attached.some(({ image }) => image.samples !== attached[0].image.samples)) return mixedSamples(attached);
  if (attached.length === 0) {
    return incomplete("FRAMEBUFFER_INCOMPLETE_MISSING_ATTACHMENT", "nothing is attached; attach a renderbuffer");
  }
  const reason = unsupported(attached, limits);
  return reason ? incomplete("FRAMEBUFFER_UNSUPPORTED", reason) : COMPLETE;
}

function unsupported(attached: readonly Attached[], limits: Limits): string | undefined {
  const colors = attached.filter(({ aspect }) => aspect === "color");
  const [depth, stencil] = attached.slice(colors.length);
  if (stencil && depth.image.slice !== stencil.image.slice) {
    return `${describe(depth)} and ${describe(stencil)} are different images; ` +
      "attach one DEPTH24_STENCIL8 renderbuffer at depthStencil";
  }
  let cost = 0;
  for (const one of colors) {
    const first = colors.find(({ image }) => image.slice === one.image.slice)!;
    if (first !== one) return `${describe(first)} is attached again at color${one.index}; detach one of the two`;
    if (one.index >= limits.maxColorAttachments) {
      return `${
        describe(one)
      } is past the device's ${limits.maxColorAttachments} colour attachments; use a lower point`;
    }
    const { format } = one.image;
    cost = Math.ceil(cost / format.alignment) * format.alignment + format.cost;
  }
  const masked = colors.find(({ image }) => image.format.hiddenAlpha);
  if (limits.compatibility && masked && !colors.every(({ image }) => image.format.hiddenAlpha)) {
    return `${
      describe(masked)
    } has no alpha and another attachment has, and in compatibility mode all share one write mask; use RGBA8`;
  }
  if (cost > limits.maxBytesPerSample) {
    const formats = colors.map((one) => `${describe(one)} (${one.image.format.name})`);
    return `${formats.join(", ")} cost ${cost} bytes per sample and the device allows ${limits.maxBytesPerSample}; ` +
      "use fewer or smaller formats, or request a higher maxColorAttachmentBytesPerSample";
  }
}
