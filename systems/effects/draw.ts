// The callback of an effect's pass. All that it binds was checked at the call, so it goes past the checks of `frame`.
import type { DrawCallback } from "../../resources/api/frame.ts";
import type { Rect } from "../../resources/pixels/geometry.ts";
import type { View } from "../../resources/state/image.ts";
import type { CallbackFrame } from "../gpu/callbacks/callback_frame.ts";
import { textureSize } from "../gpu/textures/contents.ts";
import type { Compiled } from "./compile.ts";
import { BINDINGS } from "./shader.ts";
import { FLOATS_PER_INPUT } from "./uniforms.ts";

/** Draws over `rect`, or else all of the target, with these inputs, floats and buffers. It fills in the floats that only the inputs' textures tell. */
export function drawEffect(
  { recipe }: Compiled,
  label: string,
  inputs: readonly View[],
  floats: number[],
  buffers: readonly (GPUBufferBinding | Uint8Array)[],
  rect: Rect | undefined,
): DrawCallback {
  return (pass, given) => {
    const frame = given as unknown as CallbackFrame;
    const recorder = frame.recorder!;
    const { bindGroups, pipelines, rings } = recorder.tools;
    const resources = new Array<GPUBindingResource>(BINDINGS.inputs + inputs.length + buffers.length);
    let binding = BINDINGS.inputs;
    for (let index = 0; index < inputs.length; index++) {
      const view = inputs[index];
      const texture = textureSize(view);
      const at = index * FLOATS_PER_INPUT;
      floats[at] = view.width;
      floats[at + 1] = view.height;
      floats[at + 2] = view.width / texture.width;
      floats[at + 3] = view.height / texture.height;
      resources[binding++] = recorder.view(view, view.format.aspects[0], true);
    }
    for (const buffer of buffers) {
      // Lengths that vary would shift the uniforms out of their bind groups, so lists go with the writes.
      resources[binding++] = buffer instanceof Uint8Array
        ? { ...rings.writes.add(buffer), size: buffer.length }
        : buffer;
    }
    if (rect) {
      pass.setViewport(rect.x, rect.y, rect.width, rect.height, 0, 1);
      pass.setScissorRect(rect.x, rect.y, rect.width, rect.height);
    }
    resources[BINDINGS.sampler] = pipelines.sampler();
    resources[BINDINGS.uniforms] = rings.uniforms.add(floats);
    pass.setPipeline(given.pipeline(recipe));
    pass.setBindGroup(0, bindGroups.get(frame.layoutOf(0), resources, label));
    pass.draw(3);
  };
}
