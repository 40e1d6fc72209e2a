// Users' pipelines, made from recipes.
import type { Recipe } from "../../../resources/api/frame.ts";
import type { Limits } from "../../../resources/api/limits.ts";
import type { Layout } from "../../../resources/api/options.ts";
import { RECIPE, SAMPLER_DESCRIPTOR } from "../../../resources/arguments/descriptors.ts";
import { check, toJson } from "../../../resources/arguments/rules.ts";
import { BoundedCache, cached } from "../../../resources/platform/cache.ts";
import type { Target } from "../../../resources/work/commands.ts";
import { layoutOf } from "../../../resources/work/layout.ts";
import { depthStencilFor, fragmentFor } from "../../../resources/work/recipes.ts";
import { catchErrors, withDevice } from "../device.ts";

/** How many shaders, recipes and samplers are remembered by their contents. A recipe object that is alive keeps its own. */
const CACHED = 256;

const EXCERPT_LENGTH = 120;

/** What the device will say is wrong, if anything. */
type Fault = Promise<string | undefined>;

/** A recipe's pipeline for one layout. */
export interface Program {
  readonly pipeline: GPURenderPipeline;
  /** Absent once the device is known to have accepted it. */
  fault: Fault | undefined;
  /** Its bind group layouts, as far as they were asked for. */
  readonly groups: GPUBindGroupLayout[];
}

/** A copy of a recipe as it was when first seen, and its pipelines by layout. */
interface Prepared {
  readonly recipe: Recipe;
  readonly programs: Map<string, Program>;
}

const layoutKeys = new WeakMap<Target, string>();

async function explain(module: GPUShaderModule, code: string, error: GPUError): Promise<string> {
  const { messages } = await module.getCompilationInfo().catch(() => ({ messages: [] as GPUCompilationMessage[] }));
  const first = messages.find(({ type }) => type === "error");
  if (!first?.lineNum) return error.message;
  const line = code.split("\n")[first.lineNum - 1]?.trim().slice(0, EXCERPT_LENGTH);
  return `WGSL line ${first.lineNum}: ${first.message.trim()}${
    line && !first.message.includes(line) ? `\n  ${line}` : ""
  }`;
}

/** The pipelines and samplers that callbacks ask for, on one device. */
export class Programs {
  readonly #device: GPUDevice;
  readonly #limits: Limits;
  #byObject = new WeakMap<Recipe, Prepared>();
  #byContents = new BoundedCache<string, Prepared>(CACHED);
  #modules = new BoundedCache<string, { readonly module: GPUShaderModule; readonly fault: Fault }>(CACHED);
  #samplers = new BoundedCache<string, GPUSampler>(CACHED);

  constructor(device: GPUDevice, limits: Limits) {
    this.#limits = limits;
    this.#device = device;
  }

  /** A recipe's pipeline for a target. */
  get(action: string, recipe: Recipe, target: Target, readOnly: boolean): Program {
    const prepared = this.#byObject.get(recipe) ?? cached(this.#byObject, recipe, () => {
      const contents = toJson(check(action, "a recipe", recipe, RECIPE));
      return cached(this.#byContents, contents, () => ({ recipe: JSON.parse(contents), programs: new Map() }));
    });
    const layout = cached(layoutKeys, target, () => JSON.stringify(layoutOf(target)));
    return cached(
      prepared.programs,
      readOnly ? `${layout} read-only` : layout,
      () => this.#make(action, prepared.recipe, layoutOf(target), readOnly),
    );
  }

  sampler(action: string, descriptor: GPUSamplerDescriptor): GPUSampler {
    const key = toJson(check(action, "the descriptor", descriptor, SAMPLER_DESCRIPTOR));
    return cached(this.#samplers, key, () => withDevice(action, () => this.#device.createSampler(descriptor)));
  }

  /** Forgets everything, since what was made while memory ran out may be invalid. */
  clear(): void {
    this.#byObject = new WeakMap();
    this.#byContents = new BoundedCache(CACHED);
    this.#modules = new BoundedCache(CACHED);
    this.#samplers = new BoundedCache(CACHED);
  }

  #make(action: string, recipe: Recipe, layout: Layout, readOnly: boolean): Program {
    const device = this.#device;
    const { code, label = "" } = recipe;
    const { module, fault: shaderFault } = cached(this.#modules, code, () => {
      const caught = catchErrors(device, "internal", "validation");
      const module = device.createShaderModule({ label, code });
      return { module, fault: caught().then((error) => error && explain(module, code, error)) };
    });
    const fragment = fragmentFor(action, recipe, layout, this.#limits);

    const caught = catchErrors(device, "internal", "validation");
    let pipeline: GPURenderPipeline;
    let refusal: Promise<GPUError | undefined>;
    try {
      pipeline = withDevice(action, () =>
        device.createRenderPipeline({
          label,
          layout: "auto",
          vertex: { ...recipe.vertex, module },
          fragment: fragment && { ...fragment, module },
          primitive: recipe.primitive ?? undefined,
          depthStencil: depthStencilFor(recipe, layout, readOnly),
          multisample: { ...recipe.multisample, ...layout.multisample },
        }));
    } finally {
      refusal = caught();
    }
    const program: Program = { pipeline, groups: [], fault: undefined };
    program.fault = Promise.all([shaderFault, refusal]).then(([inShader, inPipeline]) => {
      const message = inShader ?? inPipeline?.message;
      if (message === undefined) program.fault = undefined;
      return message && `${label ? `the recipe "${label}": ` : ""}${message}`;
    });
    return program;
  }
}
