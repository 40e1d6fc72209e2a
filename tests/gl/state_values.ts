// Arguments for random calls: mostly good ones, and now and then a bad one.
import * as fc from "fast-check";
import { GL_CONSTANTS as GL } from "../../systems/gl/base/constants.ts";
import { NO_ENUM, UNGENERATED_NAMES } from "./reference.ts";

export const SLOTS = UNGENERATED_NAMES.length;

export const oneOf = (...values) => fc.noBias(fc.constantFrom(...values));
export const mostly = (good, bad, weight = 14) => fc.oneof({ arbitrary: oneOf(...good), weight }, oneOf(...bad));
export const enums = (good, ...bad) => mostly(good, [NO_ENUM, ...bad]);
export const matching = (pattern) => Object.keys(GL).filter((name) => pattern.test(name)).map((name) => GL[name]);
export const slots = (kind) => Array.from({ length: SLOTS }, (_, slot) => ({ kind, slot }));

export const target = enums([GL.FRAMEBUFFER, GL.DRAW_FRAMEBUFFER, GL.READ_FRAMEBUFFER], GL.RENDERBUFFER);
export const COLOR_POINTS = [0, 0, 0, 1, 1, 2, 7].map((index) => GL.COLOR_ATTACHMENT0 + index);
export const POINTS = [...COLOR_POINTS, ...matching(/^(DEPTH|STENCIL|DEPTH_STENCIL)_ATTACHMENT$/)];
export const point = enums(POINTS, GL.COLOR_ATTACHMENT8, GL.BACK, GL.DEPTH, GL.COLOR);
export const coordinate = fc.integer({ min: -2, max: 5 });
export const count = mostly([0, 1, 2], [-1]);
