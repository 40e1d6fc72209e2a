import { Tree } from "../../../resources/platform/cache.ts";
import type { Threshold } from "../../../resources/platform/tuning.ts";
import { withDevice } from "../device.ts";
import type { Maker } from "../maker.ts";

/** A bind group that goes unused for this many frames is dropped, and with it the views that it holds. */
const BIND_GROUP_IDLE_FRAMES: Threshold = 64;

/** What messages call the making of one. */
export const BIND = "make a bind group";

type Groups = Tree<GPUBindGroup>;

/** The branch of a group. A binding is part of the path only where it is not the resource's index. */
function branchOf(groups: Groups, resources: readonly GPUBindingResource[], bindings?: readonly number[]): Groups {
  for (let index = 0; index < resources.length; index++) {
    if (bindings && bindings[index] !== index) groups = groups.at(bindings[index]);
    const { buffer, offset, size } = resources[index] as GPUBufferBinding;
    groups = buffer ? groups.at(buffer).at(size).at(offset) : groups.at(resources[index]);
  }
  return groups;
}

/** Bind groups by the identity of what they bind. A reallocated texture has a new view, and so gets a new group. */
export class BindGroups {
  readonly #make: Maker;
  /** Two generations: what was not used in a whole period stays behind in the older one. */
  #recent: Groups = new Tree();
  #older: Groups = new Tree();
  #agedIn = 0;

  constructor(make: Maker) {
    this.#make = make;
  }

  /** Each resource has its index as its binding, unless `bindings` has one for each. */
  get(
    layout: GPUBindGroupLayout,
    resources: readonly GPUBindingResource[],
    label: string,
    bindings?: readonly number[],
  ): GPUBindGroup {
    return branchOf(this.#recent.at(layout), resources, bindings).value ??=
      branchOf(this.#older.at(layout), resources, bindings).value ?? this.#new(layout, resources, label, bindings);
  }

  #new(
    layout: GPUBindGroupLayout,
    resources: readonly GPUBindingResource[],
    label: string,
    bindings?: readonly number[],
  ): GPUBindGroup {
    const entries = resources.map((resource, index) => ({ binding: bindings?.[index] ?? index, resource }));
    return withDevice(BIND, () => this.#make.bindGroup({ label, layout, entries }));
  }

  age(frame: number): void {
    if (frame - this.#agedIn < BIND_GROUP_IDLE_FRAMES) return;
    this.#agedIn = frame;
    this.#older = this.#recent;
    this.#recent = new Tree();
  }

  clear(): void {
    this.#recent = new Tree();
    this.#older = new Tree();
  }
}
