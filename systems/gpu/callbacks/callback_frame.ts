import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { BindingEntry, Frame, Recipe } from "../../../resources/api/frame.ts";
import { asBytes, checkInteger } from "../../../resources/arguments/checks.ts";
import { imageName, type View } from "../../../resources/state/image.ts";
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
class CallbackFrame implements Frame {
  readonly width: number;
  readonly height: number;
  recorder: Recorder | undefined;
  readonly #command: PassCommand | EncodeCommand;
  readonly #name: Namer;
  /** The callback submits by itself, and so cannot wait for its data to be written. */
  readonly #isExternal: boolean;
  #program: Program | undefined;
  #index: Map<unknown, View> | undefined;

  constructor(recorder: Recorder, command: PassCommand | EncodeCommand, name: Namer, isExternal: boolean) {
    const size = command.kind === "pass" ? command.target : command;
    this.#isExternal = isExternal;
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
    return this.#open().binding(image, aspect ?? image.format.aspects[0]);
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

  pipeline(recipe: Recipe): GPURenderPipeline {
    const action = "make a pipeline";
    const command = this.#command;
    const { tools, shaders } = this.#open();
    if (command.kind !== "pass") refuse("INVALID_OPERATION", action, `${commandName(command)} is no render pass`);
    const { pipeline, fault } = this.#program = tools.programs.get(
      action,
      recipe,
      command.target,
      command.drawing!.readOnly,
    );
    if (fault) shaders.push(fault.then((message) => message === undefined ? undefined : { command, message }));
    return pipeline;
  }

  uniforms(data: BufferSource | ArrayBufferView | readonly number[]): GPUBufferBinding {
    const ring = this.#open().tools.rings.uniforms;
    const bytes = asBytes(
      Array.isArray(data) && data.every((value) => typeof value === "number") ? Float32Array.from(data) : data,
    );
    if (!bytes?.length) {
      refuseValue("INVALID_VALUE", "make uniforms", "data must be some numbers, a typed array or an ArrayBuffer", data);
    }
    const binding = ring.add(bytes);
    if (this.#isExternal) ring.write();
    return binding;
  }

  sampler(descriptor: GPUSamplerDescriptor = {}): GPUSampler {
    return this.#open().tools.programs.sampler("make a sampler", descriptor);
  }

  bindGroup(group: GPUBindGroupLayout | number, entries: readonly BindingEntry[]): GPUBindGroup {
    const action = "make a bind group";
    const layout = typeof group === "number" ? this.#layoutOf(action, group) : group;
    if (!layout || typeof layout !== "object") refuseValue("INVALID_VALUE", action, "expected a layout", layout);
    if (!Array.isArray(entries)) refuseValue("INVALID_VALUE", action, "entries must be an array", entries);
    const resolved: GPUBindGroupEntry[] = [];
    for (const entry of entries as readonly BindingEntry[]) {
      const resource = entry?.resource;
      if (typeof resource !== "number" && (typeof resource !== "object" || !resource)) {
        refuseValue("INVALID_VALUE", action, "each entry needs a resource", entry);
      }
      resolved.push({
        binding: checkInteger(action, "binding", entry.binding, 0, 2 ** 32 - 1),
        resource: typeof resource === "number" ? this.view(resource, entry.aspect) : resource,
      });
    }
    const { bindGroups } = this.#open().tools;
    return withDevice(action, () => bindGroups.get(layout, resolved, this.#command.label));
  }

  #layoutOf(action: string, group: number): GPUBindGroupLayout {
    const { device } = this.#open().tools;
    const { pipeline, groups } = this.#program ??
      refuse("INVALID_OPERATION", action, "a group's number needs frame.pipeline to have been called in this callback");
    return groups[group] ??= pipeline.getBindGroupLayout(
      checkInteger(action, "the group", group, 0, device.limits.maxBindGroups! - 1),
    );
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

/** Calls a `draw` or `encode` callback with a frame that ends when it returns. An external one has no encoder. */
export function runCallback<Encoder>(
  recorder: Recorder,
  command: PassCommand | EncodeCommand,
  name: Namer,
  callback: (encoder: Encoder, frame: Frame) => unknown,
  encoder: Encoder,
): void {
  const frame = new CallbackFrame(recorder, command, name, encoder === undefined);
  try {
    const result = callback(encoder, frame);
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
