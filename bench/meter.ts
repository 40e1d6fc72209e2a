import { World } from "@framewright/framewright";

/** What reached a device. */
export interface Counts {
  textures: number;
  bytes: number;
  liveBytes: number;
  peakBytes: number;
  views: number;
  bindGroups: number;
  passes: number;
  draws: number;
  submits: number;
}

/** A colour attachment of a pass. */
export interface Attachment {
  readonly texture: GPUTexture;
  readonly clearValue?: number[];
}

const TEXEL_BYTES: Record<string, number> = { rgba16float: 8, depth16unorm: 2 };

/** Counts at every device, by wrapping WebGPU's prototypes until it is disposed. It is never on while timing. */
export class Meter implements Disposable {
  readonly counts: Counts = {
    textures: 0,
    bytes: 0,
    liveBytes: 0,
    peakBytes: 0,
    views: 0,
    bindGroups: 0,
    passes: 0,
    draws: 0,
    submits: 0,
  };
  /** The colour attachments of the passes since this was last emptied. */
  readonly attachments: Attachment[] = [];
  readonly #live = new Map<GPUTexture, number>();
  readonly #textures = new WeakMap<GPUTextureView, GPUTexture>();
  readonly #undo: (() => void)[] = [];

  constructor() {
    const { counts } = this;
    // luma.gl's own attachments cannot be read, so their pixels could not be checked.
    const { createTexture } = GPUDevice.prototype;
    GPUDevice.prototype.createTexture = function (descriptor: GPUTextureDescriptor): GPUTexture {
      return createTexture.call(this, { ...descriptor, usage: descriptor.usage | GPUTextureUsage.TEXTURE_BINDING });
    };
    this.#undo.push(() => GPUDevice.prototype.createTexture = createTexture);
    this.#after(GPUDevice.prototype, "createTexture", (texture) => {
      const bytes = texture.width * texture.height * texture.sampleCount * (TEXEL_BYTES[texture.format] ?? 4);
      this.#live.set(texture, bytes);
      counts.textures++;
      counts.bytes += bytes;
      counts.peakBytes = Math.max(counts.peakBytes, counts.liveBytes += bytes);
    });
    this.#after(GPUTexture.prototype, "destroy", (_, texture) => {
      counts.liveBytes -= this.#live.get(texture) ?? 0;
      this.#live.delete(texture);
    });
    this.#after(
      GPUTexture.prototype,
      "createView",
      (view, texture) => (counts.views++, this.#textures.set(view, texture)),
    );
    this.#after(GPUDevice.prototype, "createBindGroup", () => counts.bindGroups++);
    this.#after(GPUQueue.prototype, "submit", () => counts.submits++);
    this.#after(GPURenderPassEncoder.prototype, "draw", () => counts.draws++);
    this.#after(GPURenderPassEncoder.prototype, "drawIndexed", () => counts.draws++);
    this.#after(GPUCommandEncoder.prototype, "beginRenderPass", (_, __, { colorAttachments }) => {
      counts.passes++;
      for (const attachment of colorAttachments) {
        const { view, loadOp, clearValue = [0, 0, 0, 0] } = attachment!;
        const { r, g, b, a } = clearValue as GPUColorDict;
        const values = loadOp !== "clear" ? undefined : r === undefined ? [...clearValue as number[]] : [r, g, b, a];
        this.attachments.push({ texture: this.#textures.get(view as GPUTextureView)!, clearValue: values });
      }
    });
  }

  [Symbol.dispose](): void {
    for (const undo of this.#undo.toReversed()) undo();
  }

  #after<Owner extends Record<Name, (...args: never[]) => unknown>, Name extends keyof Owner>(
    prototype: Owner,
    name: Name,
    note: (result: ReturnType<Owner[Name]>, self: Owner, ...args: Parameters<Owner[Name]>) => unknown,
  ): void {
    const original = prototype[name];
    prototype[name] = function (this: Owner, ...args: Parameters<Owner[Name]>): unknown {
      const result = original.apply(this, args) as ReturnType<Owner[Name]>;
      note(result, this, ...args);
      return result;
    } as unknown as Owner[Name];
    this.#undo.push(() => prototype[name] = original);
  }
}

/** One pixel of any contender's texture, with channels from 0 to 1. */
export async function pixelOf(device: GPUDevice, texture: GPUTexture, x: number, y: number): Promise<number[]> {
  using world = await World.create({ device });
  const { data } = await world.read(world.importTexture(texture), { x, y, width: 1, height: 1 });
  return [...data].map((value) => data instanceof Uint8Array ? value / 255 : value);
}
