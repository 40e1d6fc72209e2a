import { Tree } from "../../../resources/platform/cache.ts";
import type { Maker } from "../maker.ts";

/** A bind group that goes unused for this many frames is dropped, and with it the views that it holds. */
const IDLE_FRAMES = 64;

type Groups = Tree<GPUBindGroup>;

/** The branch of the groups that have this entry next. */
export function withEntry(groups: Groups, binding: number, resource: GPUBindingResource): Groups {
  const { buffer, offset, size } = resource as GPUBufferBinding;
  return buffer ? groups.at(binding).at(buffer).at(size).at(offset) : groups.at(binding).at(resource);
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

  /** The groups of a layout that were used lately. Looking there first saves building the entries. */
  recent(layout: GPUBindGroupLayout): Groups {
    return this.#recent.at(layout);
  }

  get(layout: GPUBindGroupLayout, entries: GPUBindGroupEntry[], label: string): GPUBindGroup {
    const find = (groups: Groups): Groups =>
      entries.reduce((branch, { binding, resource }) => withEntry(branch, binding, resource), groups.at(layout));
    return find(this.#recent).value ??= find(this.#older).value ?? this.#make.bindGroup({ label, layout, entries });
  }

  age(frame: number): void {
    if (frame - this.#agedIn < IDLE_FRAMES) return;
    this.#agedIn = frame;
    this.#older = this.#recent;
    this.#recent = new Tree();
  }

  clear(): void {
    this.#recent = new Tree();
    this.#older = new Tree();
  }
}
