// Users' pipelines, made from recipes.
import type { ComputeRecipe, Recipe } from "../../../resources/api/frame.ts";
import type { Limits } from "../../../resources/api/limits.ts";
import { COMPUTE_RECIPE, RECIPE, SAMPLER_DESCRIPTOR } from "../../../resources/arguments/descriptors.ts";
import { check, type Rule, toJson } from "../../../resources/arguments/rules.ts";
import { BoundedCache, BoundedTree, cached, Tree } from "../../../resources/platform/cache.ts";
import type { Threshold } from "../../../resources/platform/tuning.ts";
import { ASIDE, END_OF_USERS_CODE, type Stores, storesOf } from "../../../resources/wgsl/users_code.ts";
import type { Target } from "../../../resources/work/commands.ts";
import { alongLayout, layoutOf } from "../../../resources/work/layout.ts";
import { depthStencilFor, fragmentFor, multisampleFor } from "../../../resources/work/recipes.ts";
import { catchErrors, withDevice } from "../device.ts";
import type { Maker } from "../maker.ts";

/** How many shaders, recipes and samplers are remembered by their contents. A recipe object that is alive keeps its own. */
const CACHED_PROGRAMS: Threshold = 256;
const LAYOUTS_OF_A_RECIPE: Threshold = 16;

const EXCERPT_LENGTH = 120;

/** What the device will say is wrong, if anything. */
export type Fault = Promise<{ readonly message: string; readonly line?: number } | undefined>;

/** A recipe's pipeline for one layout. */
export interface Program {
  readonly pipeline: GPURenderPipeline | GPUComputePipeline;
  /** Absent once the device is known to have accepted it. */
  fault: Fault | undefined;
  /** Its bind group layouts, as far as they were asked for. */
  readonly groups: GPUBindGroupLayout[];
  /** Where it binds textures to write them. */
  readonly stores: Stores;
}

/** A copy of a recipe as it was when first seen, and its pipelines by layout. */
interface Prepared {
  readonly recipe: Recipe & ComputeRecipe;
  /** Whether it is for a render or a compute pass. */
  readonly rule: Rule;
  readonly programs: Tree<Program>;
}

/** A numbered line of wgpu's report that has a mark under it, other than the one for a whole function. */
const MARKED_LINE = /^ *(\d+) │.*\n *│.*\^(?!.*ir::Function)/gm;

/** For an error in a function's body, wgpu gives the line of its head or of none, and only its report marks the place. */
function lineOf({ lineNum, message }: Pick<GPUCompilationMessage, "lineNum" | "message">): number {
  const marked = Array.from(message.matchAll(MARKED_LINE), ([, line]) => Number(line));
  return marked.includes(lineNum) && !message.includes("ir::Function") ? lineNum : marked.at(-1) ?? lineNum;
}

async function explain(module: GPUShaderModule, code: string, error: GPUError): Fault {
  const { messages } = await module.getCompilationInfo().catch(() => ({ messages: [] as GPUCompilationMessage[] }));
  const first = messages.find(({ type }) => type === "error") ?? { lineNum: 0, message: "" };
  const { message } = first;
  const line = lineOf(first);
  if (!line) return { message: error.message };
  const excerpt = code.split(END_OF_USERS_CODE)[0].split("\n")[line - 1]?.trim().slice(0, EXCERPT_LENGTH);
  if (excerpt === undefined && code.includes(END_OF_USERS_CODE)) {
    return {
      message: `the code does not fit the WGSL that an effect adds, as when it uses a @binding of its own: ${message}`,
    };
  }
  const shown = excerpt && !message.includes(excerpt) ? `\n  ${excerpt}` : "";
  return { message: `WGSL line ${line}: ${message.trim()}${shown}`.replaceAll(ASIDE, ""), line };
}

/** A shader module, and what the compiler will say of it. */
interface Compiled {
  readonly module: GPUShaderModule;
  readonly fault: Fault;
}

/** The pipelines and samplers that callbacks ask for, on one device. */
export class Programs {
  readonly #make: Maker;
  readonly #limits: Limits;
  #byObject = new WeakMap<object, Prepared>();
  #byContents = new BoundedCache<string, BoundedTree<Prepared>>(CACHED_PROGRAMS);
  #modules = new BoundedCache<string, Compiled>(CACHED_PROGRAMS);
  #samplers = new BoundedTree<GPUSampler>(CACHED_PROGRAMS);

  constructor(make: Maker, limits: Limits) {
    this.#make = make;
    this.#limits = limits;
  }

  /** A recipe's pipeline for a target. */
  render(action: string, given: Recipe, target: Target, readOnly: boolean): Program {
    const { recipe, programs } = this.#prepare(action, given, RECIPE);
    return alongLayout(programs, target).at(readOnly).value ??= this.#render(action, recipe, target, readOnly);
  }

  /** A compute recipe's pipeline. */
  compute(action: string, given: ComputeRecipe): Program {
    const { recipe, programs } = this.#prepare(action, given, COMPUTE_RECIPE);
    return programs.value ??= this.#compute(action, recipe);
  }

  #render(action: string, recipe: Recipe, target: Target, readOnly: boolean): Program {
    const layout = layoutOf(target);
    const fragment = fragmentFor(action, recipe, layout, this.#limits);
    return this.#program(
      action,
      recipe,
      fragment?.code,
      (common, module, fragmentModule) =>
        this.#make.renderPipeline({
          ...common,
          vertex: { ...recipe.vertex, module },
          fragment: fragment && { ...fragment, module: fragmentModule },
          primitive: recipe.primitive ?? undefined,
          depthStencil: depthStencilFor(recipe, layout, readOnly),
          multisample: multisampleFor(recipe, layout),
        }),
    );
  }

  #compute(action: string, recipe: ComputeRecipe): Program {
    const { entryPoint, constants } = recipe;
    return this.#program(
      action,
      recipe,
      undefined,
      (common, module) => this.#make.computePipeline({ ...common, compute: { module, entryPoint, constants } }),
    );
  }

  sampler(action: string, descriptor: GPUSamplerDescriptor): GPUSampler {
    check(action, "the descriptor", descriptor, SAMPLER_DESCRIPTOR);
    const { addressModeU, addressModeV, addressModeW, magFilter, minFilter, mipmapFilter } = descriptor;
    const { lodMinClamp, lodMaxClamp, compare, maxAnisotropy, label } = descriptor;
    const branch = this.#samplers.root.at(addressModeU).at(addressModeV).at(addressModeW).at(magFilter).at(minFilter)
      .at(mipmapFilter).at(lodMinClamp).at(lodMaxClamp).at(compare).at(maxAnisotropy).at(label);
    return branch.value ?? this.#samplers.put(branch, this.#sampler(action, descriptor));
  }

  #sampler(action: string, descriptor: GPUSamplerDescriptor): GPUSampler {
    return withDevice(action, () => this.#make.device.createSampler(descriptor));
  }

  /** Forgets everything, since what was made while memory ran out may be invalid. */
  clear(): void {
    this.#byObject = new WeakMap();
    this.#byContents = new BoundedCache(CACHED_PROGRAMS);
    this.#modules = new BoundedCache(CACHED_PROGRAMS);
    this.#samplers = new BoundedTree(CACHED_PROGRAMS);
  }

  #prepare(action: string, recipe: Recipe | ComputeRecipe, rule: Rule): Prepared {
    const known = this.#byObject.get(recipe);
    return known?.rule === rule ? known : this.#prepareNew(action, recipe, rule);
  }

  #prepareNew(action: string, recipe: Recipe | ComputeRecipe, rule: Rule): Prepared {
    const { layout = "auto" } = check(action, "a recipe", recipe, rule);
    const contents = toJson(recipe, layout);
    const kinds = cached(this.#byContents, contents, () => new BoundedTree<Prepared>(LAYOUTS_OF_A_RECIPE));
    const branch = kinds.root.at(rule).at(layout);
    const prepared = branch.value ??
      kinds.put(branch, { recipe: { ...JSON.parse(contents), layout }, rule, programs: new Tree() });
    this.#byObject.set(recipe, prepared);
    return prepared;
  }

  #compile(code: string, label: string): Compiled {
    return cached(this.#modules, code, () => {
      const caught = catchErrors(this.#make.device, "internal", "validation");
      const module = this.#make.device.createShaderModule({ label, code });
      return { module, fault: caught().then((error) => error && explain(module, code, error)) };
    });
  }

  #program(
    action: string,
    { code, layout = "auto", label = "" }: Recipe,
    fragmentCode: string | undefined,
    create: (
      common: GPUPipelineDescriptorBase,
      module: GPUShaderModule,
      fragment: GPUShaderModule,
    ) => Program["pipeline"],
  ): Program {
    const [main, fragment] = [code, fragmentCode ?? code].map((one) => this.#compile(one, label));
    const caught = catchErrors(this.#make.device, "internal", "validation");
    let pipeline: Program["pipeline"];
    let refusal: Promise<GPUError | undefined>;
    try {
      pipeline = withDevice(action, () => create({ label, layout }, main.module, fragment.module));
    } finally {
      refusal = caught();
    }
    // Only a compute or a fragment stage can store.
    const program: Program = { pipeline, groups: [], stores: storesOf(fragmentCode ?? code), fault: undefined };
    program.fault = Promise.all([main.fault, fragment.fault, refusal]).then(([inMain, inFragment, inPipeline]) => {
      const found = inMain ?? inFragment ?? (inPipeline && { message: inPipeline.message });
      if (!found) return program.fault = undefined;
      const where = `${label ? `the recipe "${label}": ` : ""}${!inMain && inFragment ? "fragment.code: " : ""}`;
      return { ...found, message: where + found.message };
    });
    return program;
  }
}
