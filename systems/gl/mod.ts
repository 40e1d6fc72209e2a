/**
 * OpenGL's renderbuffer and framebuffer calls, on a world.
 *
 * @module
 */

export { createGL, type GL, type GLCalls, type GLOptions } from "./gl.ts";
export type { GL_CONSTANTS } from "./constants.ts";
export type { Name as GLName } from "./names.ts";
export type { ProfileName as GLProfileName } from "./profiles.ts";
export type { Parameter as GLParameter } from "./queries.ts";
