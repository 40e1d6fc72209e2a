import type { Framebuffer, Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import type { DrawCallback } from "../../../resources/api/frame.ts";
import type { PassOptions, PassQueries } from "../../../resources/api/options.ts";
import { PASS } from "../../../resources/arguments/options.ts";
import { check, FUNCTION, integer, or } from "../../../resources/arguments/rules.ts";
import { areaOf, sameSize, showSize } from "../../../resources/pixels/geometry.ts";
import { imageName, Part, type View } from "../../../resources/state/image.ts";
import type { State } from "../../../resources/state/state.ts";
import { type Command, type Drawing, NONE, type PassCommand, type Target } from "../../../resources/work/commands.ts";
import { sharesSubresource, transferCommand } from "../../../resources/work/transfers.ts";
import { isMinimized } from "../../resize/sizes.ts";
import { checkSampled } from "../checks/abilities.ts";
import { checkPicture, checkRenderbuffer, checkTarget, checkWritable } from "../checks/handles.ts";
import { checkClears } from "../checks/clear_values.ts";
import { own } from "../own.ts";
import { enqueueUnlessSkipped, skip } from "../queue/skipping.ts";
import { withResolveApart } from "./resolves.ts";
import { passCommands } from "./stand_ins.ts";
import { tieResolve } from "../queue/texture_sizes.ts";

/** What a renderbuffer binds as. */
export function checkView(state: State, action: string, renderbuffer: Renderbuffer): View {
  const view = checkRenderbuffer(state, action, renderbuffer);
  if (areaOf(view) === 0) refuse("INVALID_OPERATION", action, `${imageName(view)} is ${showSize(view)}`);
  const { lineage, levels, dimension } = view.image;
  const isCut = view === view.image && lineage.hidesLevels && levels > 1 && dimension === "2d";
  // It binds as its first level, whatever a later call asks for. The callback can still reach the whole texture.
  return isCut ? { ...new Part(view.image, 0, 0), slices: view.slices } : view;
}

/** What the renderbuffers in a list stand for, each once. */
export function checkViews(
  state: State,
  action: string,
  list?: readonly Renderbuffer[],
): readonly View[] {
  if (list === undefined) return NONE;
  const entities = list.length > 1 ? [...new Set(list)] : list;
  const views = new Array<View>(entities.length);
  for (let index = 0; index < views.length; index++) views[index] = checkView(state, action, entities[index]);
  return views;
}

function checkResolves(
  state: State,
  action: string,
  target: Target,
  list: NonNullable<PassOptions["resolve"]>,
): [View, View][] {
  const pairs: [View, View][] = [];
  [...list].forEach((entity, index) => {
    if (entity === null) return;
    const into = checkWritable(action, checkPicture(state, action, entity));
    const source = target.color[index];
    const fail = (rule: string): never =>
      refuse("INVALID_OPERATION", action, `cannot resolve color${index} into ${imageName(into)}: ${rule}`);
    if (!source) return fail("nothing is attached there");
    if (sharesSubresource(source, into)) fail("that is what is attached there");
    if (into.samples > 1) fail("a resolve target must be single-sampled");
    if (!sameSize(source, into)) fail(`it is ${showSize(into)} and ${imageName(source)} is ${showSize(source)}`);
    if (source.format.gpu !== into.format.gpu) {
      fail(`it is ${into.format.name} and ${imageName(source)} is ${source.format.name}; use blit to convert`);
    }
    if (pairs.some(([, other]) => other.slice === into.slice)) fail("it is already the target of another attachment");
    pairs.push([source, into]);
  });
  return pairs;
}

const drawNothing: DrawCallback = () => {};

/** A copy of timestamp writes that their query set has room for. */
export function checkTimestampWrites(
  action: string,
  writes: GPURenderPassTimestampWrites,
): GPURenderPassTimestampWrites {
  const { querySet, beginningOfPassWriteIndex, endOfPassWriteIndex } = writes;
  const inSet = or(integer(0, querySet.count - 1), undefined);
  check(action, "beginningOfPassWriteIndex", beginningOfPassWriteIndex, inSet);
  if (check(action, "endOfPassWriteIndex", endOfPassWriteIndex, inSet) === beginningOfPassWriteIndex) {
    refuseValue("INVALID_VALUE", action, "timestampWrites needs an index, or two that differ", writes);
  }
  return { querySet, beginningOfPassWriteIndex, endOfPassWriteIndex };
}

function checkQueries(
  action: string,
  { timestampWrites, occlusionQuerySet, maxDrawCount }: PassOptions,
): PassQueries | undefined {
  if (timestampWrites === undefined && occlusionQuerySet === undefined && maxDrawCount === undefined) return undefined;
  return {
    timestampWrites: timestampWrites && checkTimestampWrites(action, timestampWrites),
    occlusionQuerySet,
    maxDrawCount,
  };
}

function refuseFeedback({ limits }: State, action: string, view: View): never {
  const bindsApart = view.dimension === "2d" || (view.dimension === "2d-array" && !limits.compatibility);
  const advice = view.slices.length === 1
    ? ""
    : bindsApart
    ? "; list only the parts that are sampled"
    : view.allLevels
    ? '; list another level alone, as a part with layer: "all"'
    : "; sample a copy of it";
  refuse("INVALID_OPERATION", action, `${imageName(view)} cannot be sampled while it is being drawn into${advice}`);
}

/** What a pass does besides clearing, if anything. */
function checkDrawing(
  state: State,
  action: string,
  target: Target,
  reads: readonly Renderbuffer[] | undefined,
  draw: DrawCallback | undefined,
  queries: PassQueries | undefined,
): Drawing | undefined {
  const bindings = checkViews(state, action, reads);
  let readOnly = false;
  for (let index = 0; index < bindings.length; index++) {
    const view = bindings[index];
    for (let position = 0; position < target.views.length; position++) {
      const attached = target.views[position];
      if (view.image !== attached.image || !view.slices.includes(attached.slice)) continue;
      if (attached.format.isColor) refuseFeedback(state, action, view);
      readOnly = true;
    }
    checkSampled(state.limits, action, view);
  }
  return draw || queries || readOnly
    ? { draw: draw ?? drawNothing, bindings, readOnly, queries, isEffect: false }
    : undefined;
}

/** Implements `world.pass`. */
export function pass(
  state: State,
  entity: Framebuffer | Renderbuffer,
  options: PassOptions,
  draw?: DrawCallback,
): void {
  const target = checkTarget(state, "render to", entity);
  const action = `render to ${target.name}`;
  const { clear, reads, resolve, pure = false, label = target.label } = check(action, "options", options, PASS);
  if (draw !== undefined) check(action, "draw", draw, FUNCTION);
  const clears = checkClears(action, target, clear);
  const drawing = checkDrawing(state, action, target, reads, draw, checkQueries(action, options));
  queuePass(state, action, target, label, clears, drawing, pure, resolve);
}

/** Checks what is left to check of a pass, and queues it after the commands that prepare for it. */
export function queuePass(
  state: State,
  action: string,
  target: Target,
  label: string,
  clears: PassCommand["clears"],
  drawing: Drawing | undefined,
  pure: boolean,
  resolve?: PassOptions["resolve"],
  before?: Command[],
): void {
  const written = drawing?.readOnly ? target.views.slice(0, -1) : target.views;
  for (let position = 0; position < written.length; position++) checkWritable(action, written[position]);
  if (drawing?.readOnly && clears[written.length]) {
    refuse(
      "INVALID_OPERATION",
      action,
      `${imageName(target.views.at(-1)!)} is in reads, and so is read-only and cannot be cleared`,
    );
  }
  const resolves = resolve && checkResolves(state, action, target, resolve);
  const batch = passCommands(target, label, clears, drawing);
  if (before) batch.unshift(...before);
  const skipped = resolves && addResolves(state, batch, resolves);
  for (let index = 0; pure && !drawing?.queries && index < batch.length; index++) own(batch[index]).pure = true;
  const queued = enqueueUnlessSkipped(state, action, batch, written);
  if (skipped?.length) skip(state, skipped);
  if (queued && resolves) {
    for (const [source, into] of resolves) if (source.samples > 1) tieResolve(state, source, into);
  }
}

/** Adds resolves to a batch. Returns those that are left out, because their targets are minimised. */
function addResolves(state: State, batch: Command[], resolves: readonly [View, View][]): Command[] {
  const skipped: Command[] = [];
  for (const [source, into] of resolves) {
    (isMinimized(state, [into]) ? skipped : batch).push(
      ...withResolveApart(state.limits, transferCommand(source, into)),
    );
  }
  return skipped;
}
