// Getting a device, checking it, and hearing from it.
import { messageOf, refuse, refuseValue, RenderError } from "../../resources/api/errors.ts";
import { type Limits, MAX_COLOR_ATTACHMENTS } from "../../resources/api/limits.ts";
import { cached } from "../../resources/platform/cache.ts";

/** What the formats need, and what users' own pipelines most often want. */
const USEFUL_FEATURES = [
  "core-features-and-limits",
  "texture-formats-tier1",
  "texture-formats-tier2",
  "depth32float-stencil8",
  "rg11b10ufloat-renderable",
  "float32-filterable",
  "float32-blendable",
  "bgra8unorm-storage",
  "shader-f16",
  "timestamp-query",
  "depth-clip-control",
  "dual-source-blending",
  "indirect-first-instance",
  "texture-compression-bc",
  "texture-compression-etc2",
  "texture-compression-astc",
];

function driverAdvice(): string {
  const os = (globalThis as { Deno?: { build?: { os?: string } } }).Deno?.build?.os;
  if (!os) return "check that WebGPU and hardware acceleration are turned on, and that the GPU's driver is up to date";
  const install = os === "linux"
    ? "install your GPU's Vulkan driver or Mesa's software one (mesa-vulkan-drivers on Debian and Ubuntu)"
    : "install or update your GPU's driver";
  return `${install}, and do not set DENO_WEBGPU_BACKEND=gl`;
}

/** What a world asks of each of its devices. */
export interface Wishes {
  readonly powerPreference: GPUPowerPreference | undefined;
  readonly features: readonly string[];
  readonly timing: boolean;
  readonly strict: boolean;
}

/** Refuses an adapter or a device that lacks a feature which the world was created to have. */
export function checkWishes(
  { features, timing }: Wishes,
  action: string,
  has: ReadonlySet<string>,
  what: string,
): void {
  const missing = features.find((name) => !has.has(name));
  if (missing !== undefined) refuseValue("INVALID_OPERATION", action, `${what} lacks a required feature`, missing);
  if (timing && !has.has("timestamp-query")) {
    refuse("INVALID_OPERATION", action, `timing needs the feature "timestamp-query", which ${what} lacks`);
  }
}

/** Deno aborts if a device's `adapterInfo` is first read after its adapter has been collected. */
const adapters = new WeakMap<GPUDevice, GPUAdapter>();

/** What a device's adapter says of itself. For a Deno device from elsewhere, the default adapter has to stand in. */
export async function adapterInfoOf(device: GPUDevice): Promise<GPUAdapterInfo | undefined> {
  return adapters.has(device) || !isDenoDevice(device)
    ? device.adapterInfo
    : (await navigator.gpu.requestAdapter())?.info;
}

/** Requests a device with all of its adapter's limits. Each call takes a new adapter, as browsers demand. */
export async function requestDevice(action: string, wishes: Wishes): Promise<GPUDevice> {
  const gpu = globalThis.navigator?.gpu;
  if (!gpu) {
    const rule = "this runtime has no WebGPU; use Deno, or a browser page on HTTPS or localhost, or pass a device";
    refuse("DEVICE_LOST", action, rule);
  }
  const { powerPreference } = wishes;
  const adapter = await gpu.requestAdapter({ powerPreference }) ??
    await gpu.requestAdapter({ powerPreference, featureLevel: "compatibility" } as GPURequestAdapterOptions);
  if (!adapter) refuse("DEVICE_LOST", action, `WebGPU found no adapter; ${driverAdvice()}`);
  checkWishes(wishes, action, new Set(adapter.features), "the adapter");
  const requiredLimits: Record<string, number> = {};
  for (const name in adapter.limits) {
    const value = adapter.limits[name as keyof GPUSupportedLimits];
    if (typeof value === "number") requiredLimits[name] = value;
  }
  const requiredFeatures = ([...new Set([...USEFUL_FEATURES, ...wishes.features])] as GPUFeatureName[]).filter((name) =>
    adapter.features.has(name)
  );
  try {
    const device = await adapter.requestDevice({ label: "Framewright", requiredFeatures, requiredLimits });
    adapters.set(device, adapter);
    return device;
  } catch (error) {
    refuse("DEVICE_LOST", action, `the adapter gave no device: ${messageOf(error)}`);
  }
}

/**
 * Destroys a device that {@linkcode requestDevice} gave. One that `hasPresented` waits until the page has shown its
 * last picture: Chromium would lose that, and Firefox would stop the page's animation frames, or crash.
 */
export async function destroyDevice(device: GPUDevice, hasPresented: boolean = false): Promise<void> {
  const { requestAnimationFrame } = globalThis as { requestAnimationFrame?: (callback: () => void) => void };
  try {
    for (let frame = 0; hasPresented && requestAnimationFrame && !isDenoDevice(device) && frame < 3; frame++) {
      await new Promise<void>((resolve) => requestAnimationFrame(resolve));
      await device.queue.onSubmittedWorkDone();
    }
  } catch {
    // A worker may have no frames, and a lost device no work.
  }
  device.destroy();
}

/** Whether a device is Deno's own. Dawn runs in Deno too, and its users replace the global `GPUDevice`. */
export function isDenoDevice(device: GPUDevice): boolean {
  // The device itself would not tell: every `EventTarget` has this.
  return Symbol.for("Deno.privateCustomInspect") in device.queue;
}

/** Reads what a device can do. It refuses anything that is not a device. */
export function limitsOf(device: GPUDevice, action: string): Limits {
  if (typeof device?.createTexture !== "function" || !device.limits || !device.features || !device.queue) {
    refuseValue("INVALID_VALUE", action, "expected a GPUDevice", device);
  }
  const { limits } = device;
  const features = new Set<string>(device.features);
  // The limit came with compatibility mode. Runtimes from before it lack the feature too, and so does Deno.
  const knowsModes = "maxStorageBuffersInVertexStage" in limits && !isDenoDevice(device);
  return Object.freeze({
    maxSize: limits.maxTextureDimension2D!,
    maxColorAttachments: Math.min(limits.maxColorAttachments!, MAX_COLOR_ATTACHMENTS),
    maxBytesPerSample: limits.maxColorAttachmentBytesPerSample!,
    features,
    maxLayers: limits.maxTextureArrayLayers!,
    maxVolumeSize: limits.maxTextureDimension3D!,
    compatibility: knowsModes && !features.has("core-features-and-limits"),
    transientAttachments: typeof GPUTextureUsage !== "undefined" && "TRANSIENT_ATTACHMENT" in GPUTextureUsage,
  });
}

/** A promise never lets go of its callbacks, so each device has one, which many short-lived worlds can share. */
const lossWatchers = new WeakMap<GPUDevice, Set<(why: string) => void>>();

/** Calls back when a device is lost, or soon if it is already. The result stops that. */
export function watchLoss(device: GPUDevice, onLost: (why: string) => void): () => void {
  const watchers = cached(lossWatchers, device, () => {
    const all = new Set<(why: string) => void>();
    device.lost.then(({ message, reason }) => {
      lossWatchers.delete(device);
      for (const watcher of all) watcher(message || reason);
    });
    return all;
  });
  watchers.add(onLost);
  return () => void watchers.delete(onLost);
}

const orNothing = (error: GPUError | null): GPUError | undefined => error ?? undefined;
const nothing = (): undefined => undefined;

function popScope(device: GPUDevice): Promise<GPUError | undefined> {
  // Some implementations reject on a lost device, which is reported on its own.
  return device.popErrorScope().then(orNothing, nothing);
}

/** Starts catching one or two kinds of device error. The result stops, and gives one that was caught, `inner` first. */
export function catchErrors(
  device: GPUDevice,
  outer: GPUErrorFilter,
  inner?: GPUErrorFilter,
): () => Promise<GPUError | undefined> {
  device.pushErrorScope(outer);
  if (inner) device.pushErrorScope(inner);
  return () => inner ? either(popScope(device), popScope(device)) : popScope(device);
}

/** What the first gives, or else the second. */
export async function either<Value>(first: Promise<Value | undefined>, second: Promise<Value>): Promise<Value> {
  return await first ?? await second;
}

/** Makes a call that hands the user's values to the device, which throws at once for those of the wrong type. */
export function withDevice<Result>(action: string, call: () => Result): Result {
  try {
    return call();
  } catch (cause) {
    if (cause instanceof RenderError) throw cause;
    throw new RenderError("INVALID_VALUE", `Cannot ${action}: ${messageOf(cause)}`, { cause });
  }
}

/** Core WebGPU can do all of this. OpenGL backends cannot load from depth, and often cannot render to `r32float`. */
const PROBE_WGSL = `
@group(0) @binding(0) var depth: texture_depth_multisampled_2d;
@vertex fn vertex() -> @builtin(position) vec4f { return vec4f(); }
@fragment fn fragment(@builtin(sample_index) sample: u32) -> @location(0) vec4f {
  return vec4f(textureLoad(depth, vec2i(), i32(sample)));
}`;

const probed = new WeakSet<GPUDevice>();

/** Refuses a device that would give black pixels and no error, as Deno's fallback to OpenGL does. */
export async function checkCapable(device: GPUDevice, action: string): Promise<void> {
  if (probed.has(device) || limitsOf(device, action).compatibility) return;
  const caught = catchErrors(device, "internal", "validation");
  const module = device.createShaderModule({ label: "Framewright probe", code: PROBE_WGSL });
  device.createRenderPipeline({
    layout: "auto",
    vertex: { module, entryPoint: "vertex" },
    fragment: { module, entryPoint: "fragment", targets: [{ format: "r32float" }] },
  });
  const error = await caught();
  if (!error) return void probed.add(device);
  refuse(
    "DEVICE_LOST",
    action,
    `the device lacks core WebGPU abilities${
      isDenoDevice(device) ? ", as happens when Deno finds no Vulkan driver and falls back to OpenGL" : ""
    }; ${driverAdvice()} (the device said: ${error.message})`,
  );
}

const QUEUE_CALLS = ["submit", "writeTexture", "copyExternalImageToTexture"] as const;

/** Starts catching the error of each call of the queue that can change a texture. The result stops, and gives those. */
export function watchQueue(device: GPUDevice): () => Promise<GPUError | undefined>[] {
  const { queue } = device;
  const outcomes: Promise<GPUError | undefined>[] = [];
  const undo = QUEUE_CALLS.filter((name) => name in queue).map((name) => {
    const [original, wasOwn] = [Reflect.get(queue, name), Object.hasOwn(queue, name)];
    Reflect.set(queue, name, (...args: unknown[]): unknown => {
      const caught = catchErrors(device, "validation");
      try {
        return original.apply(queue, args);
      } finally {
        outcomes.push(caught());
      }
    });
    return () => wasOwn ? Reflect.set(queue, name, original) : Reflect.deleteProperty(queue, name);
  });
  return () => {
    for (const restore of undo) restore();
    return outcomes;
  };
}

/** Whether the runtime has `copyExternalImageToTexture`, which Deno has not. */
export function takesWebImages({ queue }: GPUDevice): boolean {
  return "copyExternalImageToTexture" in queue;
}

/** The same bytes in memory that the queue takes. Browsers refuse a buffer that can change its size. */
export function forQueue(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  const { resizable, growable } = bytes.buffer as { resizable?: boolean; growable?: boolean };
  return (resizable || growable ? bytes.slice() : bytes) as Uint8Array<ArrayBuffer>;
}
