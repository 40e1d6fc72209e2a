// The callback of an effect's pass. All that it binds was checked at the call, so it goes past the checks of `frame`.
import type { Renderbuffer } from "../../resources/api/entity.ts";
import type { DrawCallback } from "../../resources/api/frame.ts";
import type { CallbackFrame } from "../gpu/callbacks/callback_frame.ts";
import { textureSize } from "../gpu/textures/contents.ts";
import type { Compiled } from "./compile.ts";
import { BINDINGS } from "./shader.ts";
import { FLOATS_PER_INPUT } from "./uniforms.ts";

/** Draws with these inputs, floats and buffers. It fills in the floats that only the inputs' textures tell. */
export function drawEffect(
  { recipe }: Compiled,
  label: string,
  inputs: readonly Renderbuffer[],
  floats: number[],
  ranges: readonly GPUBufferBinding[],
): DrawCallback {
  return (pass, given) => {
    const frame = given as unknown as CallbackFrame;
    const recorder = frame.recorder!;
    const { bindGroups, pipelines, rings } = recorder.tools;
    const resources = new Array<GPUBindingResource>(BINDINGS.inputs + inputs.length + ranges.length);
    let binding = BINDINGS.inputs;
    for (let index = 0; index < inputs.length; index++) {
      const view = frame.declared(inputs[index]);
      const texture = textureSize(view);
      const at = index * FLOATS_PER_INPUT;
      floats[at] = view.width;
      floats[at + 1] = view.height;
      floats[at + 2] = view.width / texture.width;
      floats[at + 3] = view.height / texture.height;
      resources[binding++] = recorder.view(view, view.format.aspects[0], true);
    }
    for (let index = 0; index < ranges.length; index++) resources[binding++] = ranges[index];
    resources[BINDINGS.sampler] = pipelines.sampler();
    resources[BINDINGS.uniforms] = rings.uniforms.add(floats);
    pass.setPipeline(given.pipeline(recipe));
    pass.setBindGroup(0, bindGroups.get(frame.layoutOf(0), resources, label));
    pass.draw(3);
  };
}
