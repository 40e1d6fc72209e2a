import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { Bindable, BindingEntry, ComputeRecipe, Frame, Recipe } from "../../../resources/api/frame.ts";
import { ENTRIES, isBuffer, isEntry } from "../../../resources/arguments/descriptors.ts";
import { asBytes, check, integer } from "../../../resources/arguments/rules.ts";
import type { Threshold } from "../../../resources/platform/tuning.ts";
import { imageName, type View } from "../../../resources/state/image.ts";
import { storingAt } from "../../../resources/wgsl/users_code.ts";
import { storageBindingFault } from "../../../resources/work/bindings.ts";
import type { Command, EncodeCommand, PassCommand } from "../../../resources/work/commands.ts";
import { mayAlsoWrite } from "../../../resources/work/dependencies.ts";
import type { Suspicion } from "../../../resources/work/submission.ts";
import { commandName } from "../../../resources/work/traits.ts";
import { BIND } from "../bindings/bind_groups.ts";
import type { Recorder } from "../recorder.ts";
import { textureSize } from "../textures/contents.ts";
import { forgetEdges } from "../textures/edges.ts";
import type { Fault, Program } from "./programs.ts";

/** Names a handle that a callback used without declaring it. */
export type Namer = (handle: unknown) => string;

/** More bindings than this are worth an index. */
const SEARCHED_BINDINGS: Threshold = 8;

/** Every device makes buffers of this size. */
const MIN_BUFFER_LIMIT = 2 ** 28;

function isNumbers(data: unknown): data is readonly number[] {
  if (!Array.isArray(data)) return false;
  for (let index = 0; index < data.length; index++) if (typeof data[index] !== "number") return false;
  return true;
}

const byEntity = (view: View): [unknown, View] => [view.lineage.entity, view];

/** The `frame` of one callback. It reaches only the images that the command declared. What `Frame` lacks is for effects. */
export class CallbackFrame implements Omit<Frame, "pipeline"> {
  readonly width: number;
  readonly height: number;
  recorder: Recorder | undefined;
  readonly #command: PassCommand | EncodeCommand;
  readonly #name: Namer;
  #program: Program | undefined;
  #index: Map<unknown, View> | undefined;

  constructor(recorder: Recorder, command: PassCommand | EncodeCommand, name: Namer) {
    const size = command.kind === "pass" ? command.target : command;
    this.width = size.width;
    this.height = size.height;
    this.recorder = recorder;
    this.#command = command;
    this.#name = name;
  }

  view(renderbuffer: Renderbuffer, aspect?: "depth" | "stencil"): GPUTextureView {
    CallbackFrame.#open(this);
    return this.#view(this.#mayStore(this.declared(renderbuffer)), aspect);
  }

  #view(image: View, aspect: BindingEntry["aspect"]): GPUTextureView {
    const recorder = this.recorder!;
    if (aspect !== undefined && !image.format.aspects.includes(aspect)) {
      refuseValue("INVALID_OPERATION", `view ${imageName(image)}`, `${image.format.name} has no such aspect`, aspect);
    }
    const command = this.#command;
    const isStored = command.kind === "encode" && command.records === "dispatches" && command.written.includes(image);
    const fault = isStored && storageBindingFault(recorder.tools.limits, image);
    if (fault) refuse("INVALID_OPERATION", `bind a renderbuffer in ${commandName(command)}`, fault);
    return recorder.view(image, aspect ?? image.format.aspects[0], true);
  }

  texture(renderbuffer: Renderbuffer): GPUTexture {
    return CallbackFrame.#open(this).texture(this.#mayStore(this.declared(renderbuffer)));
  }

  uvScale(renderbuffer: Renderbuffer): [number, number] {
    CallbackFrame.#open(this);
    const view = this.declared(renderbuffer);
    const { width, height } = textureSize(view);
    return [view.width / width, view.height / height];
  }

  pipeline(recipe: Recipe | ComputeRecipe): Program["pipeline"] {
    const action = "make a pipeline";
    const { tools: { programs }, shaders } = CallbackFrame.#open(this);
    const command = this.#command;
    if (command.kind !== "pass" && command.records !== "dispatches") {
      refuse("INVALID_OPERATION", action, `${commandName(command)} is no render pass; use world.pass or world.compute`);
    }
    const { pipeline, fault } = this.#program = command.kind === "pass"
      ? programs.render(action, recipe, command.target, command.drawing!.readOnly)
      : programs.compute(action, recipe);
    if (fault) shaders.push(suspicionOf(command, fault));
    return pipeline;
  }

  uniforms(data: BufferSource | ArrayBufferView | readonly number[]): GPUBufferBinding {
    const recorder = CallbackFrame.#open(this);
    const ring = recorder.tools.rings.uniforms;
    const values = isNumbers(data) ? data : asBytes(data);
    if (!values?.length) {
      refuseValue("INVALID_VALUE", "make uniforms", "data must be some numbers, a typed array or an ArrayBuffer", data);
    }
    const bytes = values.length * (Array.isArray(values) ? 4 : 1);
    if (bytes > MIN_BUFFER_LIMIT) {
      check("make uniforms", "their bytes", bytes, integer(0, recorder.tools.device.limits.maxBufferSize));
    }
    const binding = ring.add(values);
    // A callback that submits by itself cannot wait for its data to be written.
    if (recorder.externalError) ring.write();
    return binding;
  }

  sampler(descriptor: GPUSamplerDescriptor = {}): GPUSampler {
    return CallbackFrame.#open(this).tools.programs.sampler("make a sampler", descriptor);
  }

  bindGroup(group: GPUBindGroupLayout | number, entries: readonly (BindingEntry | Bindable)[]): GPUBindGroup {
    const { bindGroups } = CallbackFrame.#open(this).tools;
    const layout = typeof group === "number" ? this.layoutOf(group) : group;
    if (!layout || typeof layout !== "object") refuseValue("INVALID_VALUE", BIND, "expected a layout", layout);
    check(BIND, "entries", entries, ENTRIES);
    const resources = new Array<GPUBindingResource>(entries.length);
    let bindings: number[] | undefined;
    for (let index = 0; index < entries.length; index++) {
      const item = entries[index];
      const isStated = isEntry(item);
      const binding = isStated ? item.binding : index;
      const resource = isStated ? item.resource : item;
      if (binding !== index) (bindings ??= [...entries.keys()])[index] = binding;
      resources[index] = this.#resource(layout, binding, resource, isStated ? item.aspect : undefined);
    }
    return bindGroups.get(layout, resources, this.#command.label, bindings);
  }

  /** Notes that the callback has a view in a way that lets it store to that, if it is a storage texture. */
  #mayStore(view: View): View {
    if (view.image.declared.usage.storage && !view.image.isReadOnly) {
      this.recorder!.noteStore(this.#command, view.slices);
    }
    return view;
  }

  /** Follows what the code stores to a binding. A compute pass must have listed that in its `writes`. */
  #followStores(layout: GPUBindGroupLayout, binding: number, view: View): void {
    const [command, program] = [this.#command, this.#program];
    if (!program?.stores.size && !view.image.declared.usage.storage) return;
    const group = program?.groups.indexOf(layout) ?? -1;
    // Nothing is known of a pipeline or a layout of the user's own.
    const storing = group < 0 ? "maybe" : storingAt(program!.stores, group, binding);
    if (storing) this.#mayStore(view);
    const { isReadOnly } = view.image;
    if (storing !== "always" || (command.kind === "pass" ? !isReadOnly : command.written.includes(view))) return;
    refuse(
      "INVALID_OPERATION",
      `bind ${imageName(view)} in ${commandName(command)}`,
      `the code writes it, ${isReadOnly ? "and a previous frame is read-only" : "so it must be listed in writes"}`,
    );
  }

  #resource(
    layout: GPUBindGroupLayout,
    binding: number,
    resource: Bindable,
    aspect?: BindingEntry["aspect"],
  ): GPUBindingResource {
    if (typeof resource === "number") {
      const view = this.declared(resource);
      this.#followStores(layout, binding, view);
      return this.#view(view, aspect);
    }
    if (aspect === undefined) return isBuffer(resource) ? { buffer: resource } : resource;
    refuseValue("INVALID_VALUE", BIND, `binding ${binding} is no renderbuffer, and so takes no aspect`, aspect);
  }

  /** The layout of a group of the last pipeline. */
  layoutOf(group: number): GPUBindGroupLayout {
    const { device } = CallbackFrame.#open(this).tools;
    const known = this.#program?.groups[group];
    if (known) return known;
    check(BIND, "the group", group, integer(0, device.limits.maxBindGroups! - 1));
    const { pipeline, groups } = this.#program ??
      refuse("INVALID_OPERATION", BIND, "a group's number needs frame.pipeline to have been called in this callback");
    return groups[group] = pipeline.getBindGroupLayout(group);
  }

  /** Each method starts with this. It is static, since one that was taken off its frame has no `this`. */
  static #open(frame: CallbackFrame | undefined): Recorder {
    if (frame?.recorder) return frame.recorder;
    if (frame instanceof CallbackFrame) {
      refuse("INVALID_OPERATION", `use the frame of ${commandName(frame.#command)}`, "its callback has returned");
    }
    refuse("INVALID_OPERATION", "use a method without its frame", "call it on the frame, and do not destructure that");
  }

  #find(renderbuffer: Renderbuffer): View | undefined {
    const { bindings } = this.#command.kind === "pass" ? this.#command.drawing! : this.#command;
    if (bindings.length > SEARCHED_BINDINGS) return (this.#index ??= new Map(bindings.map(byEntity))).get(renderbuffer);
    for (const view of bindings) if (view.lineage.entity === renderbuffer) return view;
  }

  /** The view that the command has for a renderbuffer. */
  declared(renderbuffer: Renderbuffer): View {
    const command = this.#command;
    const isPass = command.kind === "pass";
    return this.#find(renderbuffer) ?? refuse(
      "INVALID_OPERATION",
      `use ${this.#name(renderbuffer)} in ${commandName(command)}`,
      `it must be listed in reads${isPass ? "" : " or writes"}`,
    );
  }
}

async function suspicionOf(command: Command, fault: Fault): Suspicion {
  const found = await fault;
  return found && { ...found, command };
}

/** Calls a command's callback with a frame that ends when it returns. An external one has no encoder. */
export function runCallback(
  recorder: Recorder,
  command: PassCommand | EncodeCommand,
  name: Namer,
  encoder: unknown,
): void {
  const callback: EncodeCommand["run"] = command.kind === "pass" ? command.drawing!.draw : command.run;
  const frame = new CallbackFrame(recorder, command, name);
  try {
    const result = callback(encoder as never, frame as never);
    if (!(result instanceof Promise)) return;
    // Whatever it does after its first await fails, and the error below already says why.
    result.catch(() => {});
    refuse(
      "INVALID_OPERATION",
      `run ${commandName(command)}`,
      "its callback must be synchronous, but returned a promise",
    );
  } finally {
    frame.recorder = undefined;
    mayAlsoWrite(command).forEach(forgetEdges);
  }
}
