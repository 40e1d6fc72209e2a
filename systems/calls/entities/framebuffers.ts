import { Attachments, type AttachmentsInput, type AttachmentsValue, Label } from "../../../resources/api/components.ts";
import type { Framebuffer, Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse } from "../../../resources/api/errors.ts";
import { MAX_COLOR_ATTACHMENTS } from "../../../resources/api/limits.ts";
import type { AttachmentPoint, FramebufferOptions } from "../../../resources/api/options.ts";
import { ATTACHMENTS, FRAMEBUFFER } from "../../../resources/arguments/options.ts";
import { actionOn, check, oneOf } from "../../../resources/arguments/rules.ts";
import { Holders, nameOf, type State } from "../../../resources/state/state.ts";
import { checkFramebuffer, checkPicture } from "../checks/handles.ts";
import { checkOwner, withOwner } from "./owners.ts";

const COLOR_POINTS = Array.from({ length: MAX_COLOR_ATTACHMENTS }, (_, index) => `color${index}`);
const POINT = oneOf(...COLOR_POINTS, "depth", "stencil", "depthStencil");

function attachmentsOf(
  color: (Renderbuffer | null)[],
  depth: Renderbuffer | null,
  stencil: Renderbuffer | null,
): AttachmentsValue {
  while (color.at(-1) === null) color.pop();
  return Object.freeze({ color: Object.freeze(color), depth, stencil });
}

function checkAttachments(state: State, action: string, input: AttachmentsInput): AttachmentsValue {
  const { color = [], depth = null, stencil = null, depthStencil = null } = input;
  if (depthStencil !== null && (depth ?? stencil) !== null) {
    refuse(
      "INVALID_OPERATION",
      action,
      "depthStencil fills both points, so it cannot be given beside depth or stencil",
    );
  }
  const checked = (value: Renderbuffer | null): Renderbuffer | null =>
    value === null ? null : checkPicture(state, action, value).lineage.entity!;
  return attachmentsOf([...color].map(checked), checked(depthStencil ?? depth), checked(depthStencil ?? stencil));
}

function listOf(value: AttachmentsValue | undefined): (Renderbuffer | null)[] {
  return value ? [value.depth, value.stencil, ...value.color] : [];
}

/** Sets `Attachments`, or with none only lets go of the renderbuffers, and keeps the index of holders right. */
export function writeAttachments(state: State, framebuffer: Framebuffer, value: AttachmentsValue | undefined): void {
  const { store } = state;
  const before = listOf(store.get(framebuffer, Attachments));
  const after = listOf(value);
  if (before.length === after.length && before.every((entity, index) => entity === after[index])) return;
  for (const entity of before) {
    if (entity !== null && !after.includes(entity)) store.get(entity, Holders)!.delete(framebuffer);
  }
  for (const entity of after) {
    if (entity === null) continue;
    if (!store.get(entity, Holders)?.add(framebuffer)) store.set(entity, Holders, new Set([framebuffer]));
  }
  if (value) store.set(framebuffer, Attachments, value);
}

/** Implements `world.framebuffer`. */
export function createFramebuffer(state: State, options: FramebufferOptions): Framebuffer {
  const action = actionOn("create", options, "a framebuffer");
  check(action, "options", options, FRAMEBUFFER);
  const attachments = checkAttachments(state, action, options);
  const owner = checkOwner(state, action, options);
  state.store.reserve(1, action);
  const framebuffer = withOwner(state, state.store.spawn() as Framebuffer, owner);
  if (options.label !== undefined) state.store.set(framebuffer, Label, options.label);
  writeAttachments(state, framebuffer, attachments);
  return framebuffer;
}

function attachAction(state: State, framebuffer: Framebuffer): string {
  return `attach to ${nameOf(state, checkFramebuffer(state, "attach to a framebuffer", framebuffer))}`;
}

/** Implements `world.set` of `Attachments`. */
export function setAttachments(state: State, framebuffer: Framebuffer, input: AttachmentsInput): void {
  const action = attachAction(state, framebuffer);
  check(action, "Attachments", input, ATTACHMENTS);
  writeAttachments(state, framebuffer, checkAttachments(state, action, input));
}

/** Implements `world.attach`. */
export function attach(
  state: State,
  framebuffer: Framebuffer,
  point: AttachmentPoint,
  renderbuffer: Renderbuffer | null,
): void {
  const action = attachAction(state, framebuffer);
  check(action, "point", point, POINT);
  if (renderbuffer !== null) checkPicture(state, action, renderbuffer);
  const { color, depth, stencil } = state.store.get(framebuffer, Attachments)!;
  const value = attachmentsOf(
    COLOR_POINTS.map((name, index) => name === point ? renderbuffer : color[index] ?? null),
    point === "depth" || point === "depthStencil" ? renderbuffer : depth,
    point === "stencil" || point === "depthStencil" ? renderbuffer : stencil,
  );
  writeAttachments(state, framebuffer, value);
}

/** Takes a renderbuffer out of every framebuffer that holds it. */
export function detachEverywhere(state: State, renderbuffer: Renderbuffer): void {
  const without = (entity: Renderbuffer | null): Renderbuffer | null => entity === renderbuffer ? null : entity;
  for (const framebuffer of state.store.get(renderbuffer, Holders) ?? []) {
    const { color, depth, stencil } = state.store.get(framebuffer, Attachments)!;
    writeAttachments(state, framebuffer, attachmentsOf(color.map(without), without(depth), without(stencil)));
  }
}
