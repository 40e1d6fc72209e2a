// Users' pipelines, made from recipes.
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { Recipe } from "../../../resources/api/frame.ts";
import type { Layout } from "../../../resources/api/options.ts";
import { checkOptional, checkOptions } from "../../../resources/arguments/checks.ts";
import { BoundedCache, cached } from "../../../resources/platform/cache.ts";
import { withoutComments } from "../../../resources/wgsl/users_code.ts";
import type { Target } from "../../../resources/work/commands.ts";
import { layoutOf } from "../../../resources/work/layout.ts";
import { catchErrors, withDevice } from "../device.ts";

/** How many shaders, recipes and samplers are remembered by their contents. A recipe object that is alive keeps its own. */
const CACHED = 256;

const KEYS = ["code", "vertex", "fragment", "primitive", "depthStencil", "multisample", "blend", "label"];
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

function checkRecipe(action: string, recipe: Recipe): string {
  checkOptions(action, "a recipe", recipe, KEYS);
  if (typeof recipe.code !== "string") refuseValue("INVALID_VALUE", action, "code must be WGSL", recipe.code);
  checkOptional(action, "label", recipe.label, "string");
  const decided = {
    vertex: "module",
    fragment: "targets",
    depthStencil: "format",
    multisample: "count",
    primitive: "",
    blend: "",
  };
  for (const [key, field] of Object.entries(decided)) {
    const part = recipe[key as keyof typeof decided];
    checkOptional(action, key, part, "object");
    if (part && field in part) refuse("INVALID_VALUE", action, `${key}.${field} is filled in, and must be left out`);
  }
  return withDevice(action, () => JSON.stringify(recipe));
}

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
  #byObject = new WeakMap<Recipe, Prepared>();
  #byContents = new BoundedCache<string, Prepared>(CACHED);
  #modules = new BoundedCache<string, { readonly module: GPUShaderModule; readonly fault: Fault }>(CACHED);
  #samplers = new BoundedCache<string, GPUSampler>(CACHED);

  constructor(device: GPUDevice) {
    this.#device = device;
  }

  /** A recipe's pipeline for a target. */
  get(action: string, recipe: Recipe, target: Target, readOnly: boolean): Program {
    const prepared = this.#byObject.get(recipe) ?? cached(this.#byObject, recipe, () => {
      const contents = checkRecipe(action, recipe);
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
    return withDevice(
      action,
      () => cached(this.#samplers, JSON.stringify(descriptor), () => this.#device.createSampler(descriptor)),
    );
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
    const { code, label = "", blend } = recipe;
    const { module, fault: shaderFault } = cached(this.#modules, code, () => {
      const caught = catchErrors(device, "internal", "validation");
      const module = device.createShaderModule({ label, code });
      return { module, fault: caught().then((error) => error && explain(module, code, error)) };
    });
    const targets = layout.targets.map((one, index) =>
      one && { ...one, blend: (Array.isArray(blend) ? blend[index] : blend) ?? undefined }
    );
    const hasFragment = /@\s*fragment\b/.test(withoutComments(code));
    if (!hasFragment && targets.length > 0) {
      refuse("INVALID_OPERATION", action, "the pass has colour attachments, and the code has no @fragment function");
    }
    const depthStencil = layout.depthStencil && { ...layout.depthStencil, ...recipe.depthStencil };
    // What is not attached, or is attached read-only, stays untouched whatever the recipe says.
    if (depthStencil && (readOnly || !layout.depthStencil!.depthWriteEnabled)) depthStencil.depthWriteEnabled = false;
    if (depthStencil && layout.depthStencil!.depthCompare === "always") depthStencil.depthCompare = "always";
    if (depthStencil && (readOnly || layout.depthStencil!.stencilWriteMask === 0)) depthStencil.stencilWriteMask = 0;

    const caught = catchErrors(device, "internal", "validation");
    let pipeline: GPURenderPipeline;
    let refusal: Promise<GPUError | undefined>;
    try {
      pipeline = withDevice(action, () =>
        device.createRenderPipeline({
          label,
          layout: "auto",
          vertex: { ...recipe.vertex, module },
          fragment: hasFragment ? { ...recipe.fragment, module, targets } : undefined,
          primitive: recipe.primitive ?? undefined,
          depthStencil,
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
