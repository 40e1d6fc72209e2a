// What a program that uses nothing but the world imports, for the build to weigh.
export { World } from "../mod.ts";
