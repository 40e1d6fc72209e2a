import type { Framebuffer, Renderbuffer } from "../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../resources/api/errors.ts";
import type { DrawCallback } from "../../resources/api/frame.ts";
import type { PassOptions, PassQueries } from "../../resources/api/options.ts";
import { checkArray, checkInteger, checkOptional, checkOptions } from "../../resources/arguments/checks.ts";
import { areaOf, sameSize, showSize } from "../../resources/pixels/geometry.ts";
import { imageName, Part, type View } from "../../resources/state/image.ts";
import type { State } from "../../resources/state/state.ts";
import { type Command, type Drawing, NONE, type Target } from "../../resources/work/commands.ts";
import { transferCommand } from "../../resources/work/transfers.ts";
import { isMinimized } from "../resize/sizes.ts";
import { checkSampled } from "./abilities.ts";
import { checkAnyTarget, checkRenderbuffer, checkWritable } from "./checks.ts";
import { checkClears, CLEAR_KEYS } from "./clears.ts";
import { own } from "./own.ts";
import { enqueueUnlessSkipped, skip } from "./skipping.ts";
import { passCommands } from "./stand_ins.ts";
import { tieResolve } from "./texture_sizes.ts";

const PASS_KEYS = [
  "clear",
  "reads",
  "resolve",
  "label",
  "pure",
  "timestampWrites",
  "occlusionQuerySet",
  "maxDrawCount",
];

/** What the renderbuffers in a list stand for, each once. */
export function checkViews(
  state: State,
  action: string,
  name: string,
  list?: readonly Renderbuffer[],
): readonly View[] {
  if (list === undefined) return NONE;
  return [...new Set(checkArray(action, name, list))].map((entity) => {
    const image = checkRenderbuffer(state, action, entity);
    if (areaOf(image) === 0) refuse("INVALID_OPERATION", action, `${imageName(image)} is ${showSize(image)}`);
    const { lineage, levels, declared } = image.image;
    const isCut = image === image.image && lineage.hidesLevels && levels > 1 && declared.dimension === "2d";
    // It binds as its first level, whatever a later call asks for. The callback can still reach the whole texture.
    return isCut ? { ...new Part(image.image, 0, 0), slices: image.slices } : image;
  });
}

function checkResolves(
  state: State,
  action: string,
  target: Target,
  list: PassOptions["resolve"] = [],
): [View, View][] {
  const pairs: [View, View][] = [];
  checkArray(action, "resolve", list).forEach((entity, index) => {
    if (entity === null) return;
    const into = checkWritable(action, checkRenderbuffer(state, action, entity));
    const source = target.color[index];
    const fail = (rule: string): never =>
      refuse("INVALID_OPERATION", action, `cannot resolve color${index} into ${imageName(into)}: ${rule}`);
    if (!source) return fail("nothing is attached there");
    if (source.samples === 1) fail(`${imageName(source)} is not multisampled; use blit to copy it`);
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

function checkQuerySet(action: string, name: string, set: GPUQuerySet, type: GPUQueryType): void {
  if (set?.type !== type) refuseValue("INVALID_VALUE", action, `${name} must be a query set of type "${type}"`, set);
}

function checkQueries(
  action: string,
  { timestampWrites, occlusionQuerySet, maxDrawCount }: PassOptions,
): PassQueries | undefined {
  if (timestampWrites === undefined && occlusionQuerySet === undefined && maxDrawCount === undefined) return undefined;
  if (occlusionQuerySet !== undefined) checkQuerySet(action, "occlusionQuerySet", occlusionQuerySet, "occlusion");
  if (maxDrawCount !== undefined) checkInteger(action, "maxDrawCount", maxDrawCount, 0, Number.MAX_SAFE_INTEGER);
  if (timestampWrites === undefined) return { occlusionQuerySet, maxDrawCount };
  const ends = ["beginningOfPassWriteIndex", "endOfPassWriteIndex"] as const;
  checkOptions(action, "timestampWrites", timestampWrites, ["querySet", ...ends]);
  const writes = { ...timestampWrites };
  checkQuerySet(action, "querySet", writes.querySet, "timestamp");
  for (const end of ends) {
    if (writes[end] !== undefined) checkInteger(action, end, writes[end], 0, writes.querySet.count - 1);
  }
  if (writes[ends[0]] === writes[ends[1]]) {
    refuseValue("INVALID_VALUE", action, "timestampWrites needs an index, or two that differ", timestampWrites);
  }
  return { timestampWrites: writes, occlusionQuerySet, maxDrawCount };
}

/** What a pass does besides clearing, if anything. */
function checkDrawing(
  state: State,
  action: string,
  target: Target,
  options: PassOptions,
  draw?: DrawCallback,
): Drawing | undefined {
  const bindings = checkViews(state, action, "reads", options.reads);
  let readOnly = false;
  for (const view of bindings) {
    for (const attached of target.views) {
      if (view.slice !== attached.slice && view !== attached.image) continue;
      if (attached.format.isColor) {
        const advice = view.slices.length > 1 ? "; list only the parts that are sampled" : "";
        refuse(
          "INVALID_OPERATION",
          action,
          `${imageName(view)} cannot be sampled while it is being drawn into${advice}`,
        );
      }
      readOnly = true;
    }
    checkSampled(state.limits, action, view);
  }
  const queries = checkQueries(action, options);
  return draw || queries || readOnly ? { draw: draw ?? drawNothing, bindings, readOnly, queries } : undefined;
}

/** Implements `world.pass`. */
export function pass(
  state: State,
  entity: Framebuffer | Renderbuffer,
  options: PassOptions,
  draw?: DrawCallback,
): void {
  const target = checkAnyTarget(state, "render to", entity);
  const action = `render to ${target.name}`;
  checkOptions(action, "options", options, PASS_KEYS);
  const { clear, resolve, pure, label = target.label } = options;
  checkOptional(action, "label", label, "string");
  checkOptional(action, "pure", pure, "boolean");
  checkOptional(action, "draw", draw, "function");
  if (clear !== undefined) checkOptions(action, "clear", clear, CLEAR_KEYS);
  const clears = checkClears(action, target, clear ?? {});
  const drawing = checkDrawing(state, action, target, options, draw);
  const written = drawing?.readOnly ? target.views.slice(0, -1) : target.views;
  for (const view of written) checkWritable(action, view);
  if (drawing?.readOnly && clears[written.length]) {
    refuse(
      "INVALID_OPERATION",
      action,
      `${imageName(target.views.at(-1)!)} is in reads, and so is read-only and cannot be cleared`,
    );
  }
  const resolves = resolve === undefined ? NONE : checkResolves(state, action, target, resolve);
  const batch = passCommands(target, label, clears, drawing);
  const skipped: Command[] = [];
  for (const [source, into] of resolves) {
    (isMinimized(state, [into]) ? skipped : batch).push(transferCommand(source, into));
  }
  if (pure && !drawing?.queries) { for (const command of batch) own(command).pure = true; }
  const queued = enqueueUnlessSkipped(state, action, batch, written);
  if (skipped.length > 0) skip(state, skipped);
  if (!queued) return;
  for (const [source, into] of resolves) tieResolve(state, source, into);
}
