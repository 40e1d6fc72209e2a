import { checkInteger } from "../../resources/arguments.ts";
import { commandName, type EncodeCommand, type PassCommand } from "../../resources/commands.ts";
import type { Renderbuffer } from "../../resources/entity.ts";
import { refuse, refuseValue } from "../../resources/errors.ts";
import type { BindingEntry, Frame } from "../../resources/frame.ts";
import type { Dimensions } from "../../resources/geometry.ts";
import { imageName, type View } from "../../resources/image.ts";
import { textureSize } from "./contents.ts";
import { withDevice } from "./device.ts";
import type { Recorder } from "./recorder.ts";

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
  #index: Map<unknown, View> | undefined;

  constructor(recorder: Recorder, command: PassCommand | EncodeCommand, size: Dimensions, name: Namer) {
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

  bindGroup(layout: GPUBindGroupLayout, entries: readonly BindingEntry[]): GPUBindGroup {
    const action = "make a bind group";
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

/** Calls a `draw` or `encode` callback with a frame that ends when it returns. */
export function runCallback<Encoder>(
  recorder: Recorder,
  command: PassCommand | EncodeCommand,
  name: Namer,
  callback: (encoder: Encoder, frame: Frame) => unknown,
  encoder: Encoder,
): void {
  const frame = new CallbackFrame(recorder, command, command.kind === "pass" ? command.target : command, name);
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
