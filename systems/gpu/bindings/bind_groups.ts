import { idOf } from "../../../resources/platform/cache.ts";
import type { Maker } from "../maker.ts";

/** A bind group that goes unused for this many frames is dropped, and with it the views that it holds. */
const IDLE_FRAMES = 64;

/** Bind groups by the identity of what they bind. A reallocated texture has a new view, and so gets a new group. */
export class BindGroups {
  readonly #make: Maker;
  /** Two generations: what was not used in a whole period stays behind in the older one. */
  #recent = new Map<string, GPUBindGroup>();
  #older = new Map<string, GPUBindGroup>();
  #agedIn = 0;

  constructor(make: Maker) {
    this.#make = make;
  }

  get(layout: GPUBindGroupLayout, entries: GPUBindGroupEntry[], label: string): GPUBindGroup {
    let key = `${idOf(layout)}`;
    for (const { binding, resource } of entries) {
      key += "buffer" in resource
        ? ` ${binding}:${idOf(resource.buffer)}+${resource.offset}+${resource.size}`
        : ` ${binding}:${idOf(resource)}`;
    }
    let group = this.#recent.get(key);
    if (!group) {
      group = this.#older.get(key) ?? this.#make.bindGroup({ label, layout, entries });
      this.#recent.set(key, group);
    }
    return group;
  }

  age(frame: number): void {
    if (frame - this.#agedIn < IDLE_FRAMES) return;
    this.#agedIn = frame;
    this.#older = this.#recent;
    this.#recent = new Map();
  }

  clear(): void {
    this.#recent.clear();
    this.#older.clear();
  }
}
