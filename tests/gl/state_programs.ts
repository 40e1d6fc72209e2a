// Random programs over every call, good and bad, that compare errors, queries and completeness.
import assert from "node:assert/strict";
import { isDeepStrictEqual } from "node:util";
import * as fc from "fast-check";
import { GL_CONSTANTS as GL } from "../../systems/gl/base/constants.ts";
import { showEnum } from "../../systems/gl/base/enums.ts";
import { ALL_FORMATS, arrayFor, COLOR_FORMATS, DEPTH_STENCIL_FORMATS, pointOf } from "./formats.ts";
import { NO_ENUM, UNGENERATED_NAMES } from "./reference.ts";
import { screens } from "./screens.ts";
import { TEXTURE_CALLS, texturesSetUp } from "./state_textures.ts";
import {
  COLOR_POINTS,
  coordinate,
  count,
  enums,
  matching,
  mostly,
  point,
  POINTS,
  SLOTS,
  slots,
  target,
} from "./state_values.ts";

const renderbuffer = mostly(slots("Renderbuffer"), [0], 8);
const framebuffer = mostly(slots("Framebuffer").slice(0, 3), [0], 3);
const renderbufferTarget = enums([GL.RENDERBUFFER], GL.FRAMEBUFFER);
const format = enums(ALL_FORMATS.map(({ value }) => value), GL.RGBA, GL.DEPTH_COMPONENT, GL.DEPTH_STENCIL);
const side = mostly([1, 2, 4, 4, 4], [0, 0, -1, 1 << 20]);
const samples = mostly([0, 0, 1, 2, 3, 4], [-1, 5, 64], 6);
const renderbufferParameter = enums(matching(/^RENDERBUFFER_(?!BINDING)/));
const attachmentParameter = mostly(matching(/^FRAMEBUFFER_ATTACHMENT_/), matching(/ATTACHMENT_TEXTURE|_OBJECT_/), 3);
const queried = fc.oneof(point, mostly([GL.BACK, GL.DEPTH, GL.STENCIL], POINTS, 1));
const invalidated = fc.array(fc.oneof(point, mostly([GL.COLOR, GL.DEPTH, GL.STENCIL], POINTS)), { maxLength: 2 });
const capability = enums([GL.SCISSOR_TEST]);
const unit = mostly([0, 0.25, 1], [-1, 2], 4);
const mask = mostly([0x4000, 0x4000, 0x100, 0x400, 0x4500, 0], [0x1, 0x4200]);
const drawbuffer = mostly([0, 0, 0, 1, 7], [-1, 8]);
const buffer = enums([GL.COLOR, GL.COLOR, GL.DEPTH, GL.STENCIL], GL.DEPTH_STENCIL);
const values = fc.constant([1, 0, 1, 0]);
const parameter = enums(matching(
  /_BINDING$|_BINDING_|^MAX_(?!3D|COMBINED)|^ACTIVE_|^VIEWPORT|^UNPACK_(?!.*WEBGL)|^IMPLEMENTATION_|^SAMPLE(S|_BUFFERS)|_BITS$|_CLEAR_VALUE$|_WRITEMASK$|^SCISSOR_|^PACK_|^READ_BUFFER$|^DRAW_BUFFER[017]$/,
));
const drawBuffers = fc.oneof(
  {
    arbitrary: fc.array(fc.boolean(), { maxLength: 9 }).map((on) =>
      on.map((one, i) => one ? GL.COLOR_ATTACHMENT0 + i : GL.NONE)
    ),
    weight: 4,
  },
  fc.array(enums([GL.NONE, GL.BACK, GL.COLOR_ATTACHMENT0, GL.COLOR_ATTACHMENT1, GL.COLOR_ATTACHMENT8]), {
    minLength: 1,
    maxLength: 1,
  }),
);
const pair = mostly(
  [[GL.RGBA, GL.UNSIGNED_BYTE], [GL.RGBA, GL.UNSIGNED_BYTE], [GL.RGBA_INTEGER, GL.INT], [
    GL.RGBA_INTEGER,
    GL.UNSIGNED_INT,
  ]],
  [[GL.RGB, GL.UNSIGNED_BYTE], [GL.RGBA, GL.FLOAT], [GL.RED, GL.UNSIGNED_BYTE], [GL.RGB, GL.UNSIGNED_SHORT_5_6_5], [
    NO_ENUM,
    GL.UNSIGNED_BYTE,
  ], [GL.RGBA, NO_ENUM]],
  2,
);
const corners = fc.oneof(fc.constant([0, 0, 2, 2, 0, 0, 2, 2]), fc.array(coordinate, { minLength: 8, maxLength: 8 }));

const CALLS = {
  genRenderbuffers: [1, count],
  genFramebuffers: [1, count],
  createRenderbuffers: [1, count],
  createFramebuffers: [1, count],
  createRenderbuffer: [1],
  createFramebuffer: [1],
  deleteRenderbuffer: [2, renderbuffer],
  deleteFramebuffer: [1, framebuffer],
  deleteRenderbuffers: [1, fc.array(renderbuffer, { maxLength: 3 })],
  deleteFramebuffers: [1, fc.array(framebuffer, { maxLength: 2 })],
  isRenderbuffer: [2, renderbuffer],
  isFramebuffer: [2, framebuffer],
  bindRenderbuffer: [5, renderbufferTarget, renderbuffer],
  bindFramebuffer: [5, target, framebuffer],
  renderbufferStorage: [4, renderbufferTarget, format, side, side],
  renderbufferStorageMultisample: [4, renderbufferTarget, samples, format, side, side],
  namedRenderbufferStorage: [1, renderbuffer, format, side, side],
  namedRenderbufferStorageMultisample: [1, renderbuffer, samples, format, side, side],
  framebufferRenderbuffer: [6, target, point, renderbufferTarget, renderbuffer],
  namedFramebufferRenderbuffer: [2, framebuffer, point, renderbufferTarget, renderbuffer],
  checkFramebufferStatus: [6, target],
  checkNamedFramebufferStatus: [2, framebuffer],
  getRenderbufferParameter: [6, renderbufferTarget, renderbufferParameter],
  getNamedRenderbufferParameter: [2, renderbuffer, renderbufferParameter],
  getFramebufferAttachmentParameter: [12, target, queried, attachmentParameter],
  getNamedFramebufferAttachmentParameter: [2, framebuffer, point, attachmentParameter],
  getInternalformatParameter: [2, renderbufferTarget, format, enums([GL.SAMPLES, GL.NUM_SAMPLE_COUNTS])],
  getParameter: [14, parameter],
  drawBuffers: [3, drawBuffers],
  readBuffer: [3, enums([GL.NONE, ...COLOR_POINTS], GL.BACK, GL.COLOR_ATTACHMENT8, GL.DEPTH_ATTACHMENT)],
  clearColor: [1, unit, unit, unit, unit],
  clearDepth: [1, unit],
  clearStencil: [1, fc.integer({ min: -1, max: 300 })],
  colorMask: [1, fc.boolean(), fc.boolean(), fc.boolean(), fc.boolean()],
  depthMask: [1, fc.boolean()],
  stencilMask: [1, fc.nat(300)],
  scissor: [1, coordinate, coordinate, side, side],
  viewport: [1, coordinate, coordinate, side, side],
  enable: [1, capability],
  disable: [1, capability],
  isEnabled: [1, capability],
  clear: [3, mask],
  clearBufferfv: [2, buffer, drawbuffer, values],
  clearBufferiv: [2, buffer, drawbuffer, values],
  clearBufferuiv: [2, buffer, drawbuffer, values],
  clearBufferfi: [2, enums([GL.DEPTH_STENCIL], GL.DEPTH), drawbuffer, unit, fc.nat(300)],
  blitFramebuffer: [10, corners, mask, enums([GL.NEAREST, GL.NEAREST, GL.LINEAR])],
  invalidateFramebuffer: [1, target, invalidated],
  invalidateSubFramebuffer: [1, target, invalidated, coordinate, coordinate, side, side],
  pixelStorei: [2, enums(matching(/^(UN)?PACK_(?!.*WEBGL)/)), mostly([1, 2, 4, 8], [0, 3, -1], 4)],
  readPixels: [5, coordinate, coordinate, mostly([0, 1, 3], [-1]), mostly([0, 1, 3], [-1]), pair],
  flush: [1],
  finish: [1],
  ...TEXTURE_CALLS,
};

export const CALL_NAMES = Object.keys(CALLS);

const anyCall = fc.oneof(
  ...Object.entries(CALLS).map(([name, [weight, ...args]]) => ({
    weight,
    arbitrary: fc.tuple(fc.constant(name), ...args),
  })),
);

/** Random calls alone seldom reach a complete framebuffer, so most programs start with two. */
const setUp = fc.tuple(
  ...[0, 1].map((slot) =>
    fc.tuple(
      fc.noBias(fc.constantFrom(...COLOR_FORMATS)),
      fc.constantFrom(...DEPTH_STENCIL_FORMATS),
      fc.constantFrom(0, 0, 4),
    )
      .map(([color, depth, count]) => [
        ["bindFramebuffer", slot ? GL.DRAW_FRAMEBUFFER : GL.FRAMEBUFFER, { kind: "Framebuffer", slot }],
        ...[color, depth].flatMap((one, index) => {
          const name = { kind: "Renderbuffer", slot: slot * 2 + index };
          return [
            ["bindRenderbuffer", GL.RENDERBUFFER, name],
            ["renderbufferStorageMultisample", GL.RENDERBUFFER, color.kind === "unorm" ? count : 0, one.value, 4, 4],
            ["framebufferRenderbuffer", GL.DRAW_FRAMEBUFFER, pointOf(one), GL.RENDERBUFFER, name],
          ];
        }),
      ])
  ),
).map((parts) => parts.flat());

export const statePrograms = fc.record({
  screen: fc.option(screens, { nil: undefined, freq: 3 }),
  calls: fc.tuple(
    fc.option(setUp, { nil: [], freq: 6 }),
    fc.option(texturesSetUp, { nil: [], freq: 4 }),
    fc.array(anyCall, { maxLength: 140, size: "max" }),
  ).map((parts) => parts.flat()),
});

const NAME_QUERIES = {
  [GL.RENDERBUFFER_BINDING]: "Renderbuffer",
  [GL.FRAMEBUFFER_BINDING]: "Framebuffer",
  [GL.READ_FRAMEBUFFER_BINDING]: "Framebuffer",
  [GL.TEXTURE_BINDING_2D]: "Texture",
  [GL.TEXTURE_BINDING_CUBE_MAP]: "Texture",
  [GL.TEXTURE_BINDING_2D_ARRAY]: "Texture",
  [GL.TEXTURE_BINDING_3D]: "Texture",
};

/** Makes calls on one implementation. Each has its own names, so results give a name's place in the order of making. */
function callerOf(gl) {
  const made = Object.fromEntries(
    ["Renderbuffer", "Framebuffer", "Texture"].map((kind) => [kind, [...UNGENERATED_NAMES]]),
  );
  const real = (arg) =>
    Array.isArray(arg) ? arg.map(real) : arg?.kind ? made[arg.kind].findLast((_, i) => i % SLOTS === arg.slot) : arg;
  return function call(name, args) {
    args = real(args);
    if (name === "blitFramebuffer") args = args.flat();
    if (name in TEXTURE_CALLS) args = args.flat(name === "deleteTextures" ? 1 : 2);
    call.lastArguments = args;
    if (gl.leavesOut?.(name, args)) return undefined;
    if (name === "readPixels") args = [...args.flat(), new (arrayFor(args[4][1]))(1024)];
    let result = gl[name](...args);
    const kind = /^(?:gen|create)([A-Z]\w+?)s?$/.exec(name)?.[1];
    if (kind) result = made[kind].push(...[result].flat());
    else if (name.startsWith("get") && result && NAME_QUERIES[args.at(-1)]) {
      result = made[NAME_QUERIES[args.at(-1)]].indexOf(result);
    } else if (result && args.at(-1) === GL.FRAMEBUFFER_ATTACHMENT_OBJECT_NAME) {
      const type = gl[name](args[0], args[1], GL.FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE);
      result = made[type === GL.TEXTURE ? "Texture" : "Renderbuffer"].indexOf(result);
    }
    const error = showEnum(gl.getError());
    if (!/^(gen[A-Z]|create|get|is|check)/.test(name) || (result === null)) return { error };
    return { error, result: typeof result === "object" ? Array.from(result, Number) : Number(result) };
  };
}

const showArgument = (arg) => ArrayBuffer.isView(arg) ? "pixels" : arg > 255 ? showEnum(arg) : JSON.stringify(arg);

/** Runs a program on both, and counts in `outcomes` which calls succeeded and failed. */
export function runStateProgram(gl, reference, program, outcomes) {
  const [ours, theirs] = [gl, reference].map(callerOf);
  for (const [name, ...args] of program) {
    const expected = theirs(name, args);
    if (!expected) continue;
    const actual = ours(name, args);
    if (!isDeepStrictEqual(actual, expected)) {
      const [mine, mesa] = [actual, expected].map((outcome) => JSON.stringify(outcome));
      assert.fail(`${name}(${args.flat(3).map(showArgument)}) gave ${mine}, and Mesa ${mesa}: ${gl.getErrorReason()}`);
    }
    outcomes.add(`${name} ${actual.error}`);
    if (name === "checkFramebufferStatus") outcomes.add(showEnum(actual.result));
    if (reference.kindIn(name, theirs.lastArguments) === GL.TEXTURE_3D) outcomes.add(`3D ${name} ${actual.error}`);
  }
}
