import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { Bindable, BindingEntry, ComputeRecipe, Frame, Recipe } from "../../../resources/api/frame.ts";
import { ENTRIES, isBuffer, isEntry } from "../../../resources/arguments/descriptors.ts";
import { asBytes, check, integer } from "../../../resources/arguments/rules.ts";
import { imageName, type View } from "../../../resources/state/image.ts";
import { storageBindingFault } from "../../../resources/work/bindings.ts";
import { commandName, type EncodeCommand, type PassCommand } from "../../../resources/work/commands.ts";
import { withDevice } from "../device.ts";
import type { Recorder } from "../recorder.ts";
import { textureSize } from "../textures/contents.ts";
import type { Program } from "./programs.ts";

/** Names a handle that a callback used without declaring it. */
export type Namer = (handle: unknown) => string;

/** More bindings than this are worth an index. */
const SEARCHED_BINDINGS = 8;

/** The `frame` of one callback. It reaches only the images that the command declared. */
class CallbackFrame implements Omit<Frame, "pipeline"> {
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
    const image = this.#declared(renderbuffer);
    if (aspect !== undefined && !image.format.aspects.includes(aspect)) {
      refuseValue("INVALID_OPERATION", `view ${imageName(image)}`, `${image.format.name} has no such aspect`, aspect);
    }
    const recorder = this.#open();
    const command = this.#command;
    const isStored = command.kind === "encode" && command.records === "dispatches" && command.written.includes(image);
    const fault = isStored && storageBindingFault(recorder.tools.limits, image);
    if (fault) refuse("INVALID_OPERATION", `bind a renderbuffer in ${commandName(command)}`, fault);
    return recorder.view(image, aspect ?? image.format.aspects[0], true);
  }

  texture(renderbuffer: Renderbuffer): GPUTexture {
    return this.#open().texture(this.#declared(renderbuffer));
  }

  uvScale(renderbuffer: Renderbuffer): [number, number] {
    this.#open();
    const view = this.#declared(renderbuffer);
    const { width, height } = textureSize(view);
    return [view.width / width, view.height / height];
  }

  pipeline(recipe: Recipe | ComputeRecipe): Program["pipeline"] {
    const action = "make a pipeline";
    const command = this.#command;
    const { tools: { programs }, shaders } = this.#open();
    if (command.kind !== "pass" && command.records !== "dispatches") {
      refuse("INVALID_OPERATION", action, `${commandName(command)} is no render pass; use world.pass or world.compute`);
    }
    const { pipeline, fault } = this.#program = command.kind === "pass"
      ? programs.render(action, recipe, command.target, command.drawing!.readOnly)
      : programs.compute(action, recipe);
    if (fault) shaders.push(fault.then((message) => message === undefined ? undefined : { command, message }));
    return pipeline;
  }

  uniforms(data: BufferSource | ArrayBufferView | readonly number[]): GPUBufferBinding {
    const ring = this.#open().tools.rings.uniforms;
    const bytes = asBytes(
      Array.isArray(data) && [...data].every((value) => typeof value === "number") ? Float32Array.from(data) : data,
    );
    if (!bytes?.length) {
      refuseValue("INVALID_VALUE", "make uniforms", "data must be some numbers, a typed array or an ArrayBuffer", data);
    }
    const binding = ring.add(bytes);
    // A callback that submits by itself cannot wait for its data to be written.
    if (this.#open().externalError) ring.write();
    return binding;
  }

  sampler(descriptor: GPUSamplerDescriptor = {}): GPUSampler {
    return this.#open().tools.programs.sampler("make a sampler", descriptor);
  }

  bindGroup(group: GPUBindGroupLayout | number, entries: readonly (BindingEntry | Bindable)[]): GPUBindGroup {
    const action = "make a bind group";
    const layout = typeof group === "number" ? this.#layoutOf(action, group) : group;
    if (!layout || typeof layout !== "object") refuseValue("INVALID_VALUE", action, "expected a layout", layout);
    const resolved = check(action, "entries", entries, ENTRIES).map((item, index) => {
      const { binding, resource, aspect }: BindingEntry = isEntry(item) ? item : { binding: index, resource: item };
      if (typeof resource === "number") return { binding, resource: this.view(resource, aspect) };
      if (aspect === undefined) return { binding, resource: isBuffer(resource) ? { buffer: resource } : resource };
      refuseValue("INVALID_VALUE", action, `binding ${binding} is no renderbuffer, and so takes no aspect`, aspect);
    });
    const { bindGroups } = this.#open().tools;
    return withDevice(action, () => bindGroups.get(layout, resolved, this.#command.label));
  }

  #layoutOf(action: string, group: number): GPUBindGroupLayout {
    const { device } = this.#open().tools;
    check(action, "the group", group, integer(0, device.limits.maxBindGroups! - 1));
    const { pipeline, groups } = this.#program ??
      refuse("INVALID_OPERATION", action, "a group's number needs frame.pipeline to have been called in this callback");
    return groups[group] ??= pipeline.getBindGroupLayout(group);
  }

  #open(): Recorder {
    return this.recorder ??
      refuse("INVALID_OPERATION", `use the frame of ${commandName(this.#command)}`, "its callback has returned");
  }

  #find(renderbuffer: Renderbuffer): View | undefined {
    const { bindings } = this.#command.kind === "pass" ? this.#command.drawing! : this.#command;
    if (bindings.length <= SEARCHED_BINDINGS) return bindings.find(({ lineage }) => lineage.entity === renderbuffer);
    return (this.#index ??= new Map(bindings.map((view) => [view.lineage.entity, view]))).get(renderbuffer);
  }

  #declared(renderbuffer: Renderbuffer): View {
    const command = this.#command;
    const isPass = command.kind === "pass";
    return this.#find(renderbuffer) ?? refuse(
      "INVALID_OPERATION",
      `use ${this.#name(renderbuffer)} in ${commandName(command)}`,
      `it must be listed in reads${isPass ? "" : " or writes"}`,
    );
  }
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
  }
}
