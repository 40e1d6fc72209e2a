import { cached, Tree } from "../../../resources/platform/cache.ts";
import { FRAGMENT_STAGE, VERTEX_STAGE } from "../../../resources/platform/usages.ts";
import { scalarFor, type SourceKind } from "../../../resources/wgsl/source.ts";
import type { Maker } from "../maker.ts";
import { PARAM_WORDS, shaderCode, sourceGroup, type Variant } from "./shaders.ts";

const LABEL = "Framewright blit";
const SAMPLE_TYPES = { f32: "unfilterable-float", u32: "uint", i32: "sint" } as const;

/** The world's own pipelines, compiled on first use and shared by all worlds on a device. */
export class Pipelines {
  static readonly #byDevice = new WeakMap<GPUDevice, Pipelines>();
  readonly #device: GPUDevice;
  readonly #modules = new Map<string, GPUShaderModule>();
  #layouts = new Tree<GPUBindGroupLayout>();
  #pipelines = new Tree<GPURenderPipeline>();
  #sampler: GPUSampler | undefined;

  static of(device: GPUDevice): Pipelines {
    return cached(this.#byDevice, device, () => new Pipelines(device));
  }

  private constructor(device: GPUDevice) {
    this.#device = device;
  }

  /** Forgets everything, since what was made while memory ran out may be invalid. */
  clear(): void {
    this.#sampler = undefined;
    this.#modules.clear();
    this.#layouts = new Tree();
    this.#pipelines = new Tree();
  }

  sampler(): GPUSampler {
    return this.#sampler ??= this.#device.createSampler({
      label: LABEL,
      magFilter: "linear",
      minFilter: "linear",
      mipmapFilter: "linear",
    });
  }

  paramsLayout(): GPUBindGroupLayout {
    return this.#layouts.value ??= this.#layout({
      buffer: { hasDynamicOffset: true, minBindingSize: PARAM_WORDS * 4 },
    });
  }

  sourceLayout({ values, multisampled, dimension, sampler }: SourceKind): GPUBindGroupLayout {
    if (sampler) return this.#layouts.at(sampler).value ??= this.#layout({ texture: {} }, { sampler: {} });
    const sampleType = SAMPLE_TYPES[scalarFor(values)];
    return this.#layouts.at(sampleType).at(multisampled).at(dimension).value ??= this.#layout({
      texture: { sampleType, multisampled, viewDimension: dimension },
    });
  }

  get(variant: Variant, make: Maker): GPURenderPipeline {
    return this.#pipelines.along(variant).value ??= this.#make(variant, make);
  }

  #make(variant: Variant, make: Maker): GPURenderPipeline {
    const { source, aspect, format, samples, mask, blend, sampleMask } = variant;
    const device = this.#device;
    const code = shaderCode(variant);
    const module = cached(this.#modules, code, () => device.createShaderModule({ label: LABEL, code }));
    const bindGroupLayouts = [this.paramsLayout()];
    if (source) bindGroupLayouts[sourceGroup(source)] = this.sourceLayout(source.kind);
    const replace: GPUStencilFaceState = { compare: "always", passOp: "replace" };
    return make.renderPipeline({
      label: LABEL,
      layout: device.createPipelineLayout({ bindGroupLayouts }),
      vertex: { module, entryPoint: "vertex" },
      fragment: {
        module,
        entryPoint: "fragment",
        targets: aspect === "color" ? [{ format, writeMask: mask, blend }] : [],
      },
      multisample: { count: samples, mask: sampleMask },
      depthStencil: aspect === "color" ? undefined : {
        format,
        depthWriteEnabled: aspect === "depth",
        depthCompare: "always",
        ...(aspect === "stencil" && { stencilFront: replace, stencilBack: replace, stencilWriteMask: mask }),
      },
    });
  }

  #layout(...kinds: Partial<GPUBindGroupLayoutEntry>[]): GPUBindGroupLayout {
    const entries = kinds.map((kind, binding) => ({
      binding,
      visibility: FRAGMENT_STAGE | (kind.buffer ? VERTEX_STAGE : 0),
      ...kind,
    }));
    return this.#device.createBindGroupLayout({ label: LABEL, entries });
  }
}
