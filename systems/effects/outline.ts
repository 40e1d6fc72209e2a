// Reads an effect's code: for mistakes that the compiler would blame on the WGSL that is added, and for how it samples.
import { refuse } from "../../resources/api/errors.ts";
import { withoutComments } from "../../resources/wgsl/users_code.ts";

const SIGNATURE = "fn shade(uv: vec2f) -> vec4f";

/** Refuses code that does not fit into an effect. Returns the names that it declares outside any function. */
export function checkOutline(action: string, code: string): Set<string> {
  const bare = withoutComments(code);
  const fail = (index: number, rule: string): never =>
    refuse("INVALID_VALUE", action, `WGSL line ${bare.slice(0, index).split("\n").length}: ${rule}`);
  if (bare.endsWith("/*")) fail(bare.length, "this comment is never closed");

  const open: number[] = [];
  let outside = "";
  for (const { 0: piece, index } of bare.matchAll(/[{}]|[^{}]+/g)) {
    if (piece === "{") open.push(index);
    else if (piece !== "}") outside += open.length === 0 ? ` ${piece}` : "";
    else if (open.pop() === undefined) fail(index, "this } closes nothing");
  }
  if (open.length > 0) fail(open.at(-1)!, "this { is never closed");
  const declarations = outside.matchAll(
    /\b(?:fn|const|var|override|struct|alias)(?:\s*<[^>]*>\s*|\s+)([\p{XID_Continue}]+)/gu,
  );
  const declared = new Set(Array.from(declarations, ([, name]) => name));

  const header = /\bfn\s+shade\s*(\([^{]*)/.exec(bare) ??
    refuse("INVALID_VALUE", action, `code must have ${SIGNATURE}`);
  const types = /^\([^:]+:([^,]+),?\)->(.+)$/.exec(header[1].replace(/\s/g, ""));
  // What an alias stands for is left to the compiler.
  const isVector = (type: string, length: number): boolean =>
    type === `vec${length}f` || declared.has(type) ||
    (type.startsWith(`vec${length}<`) && (type.endsWith("<f32>") || declared.has(type.slice(5, -1))));
  if (!types || !isVector(types[1], 2) || !isVector(types[2], 4)) fail(header.index, `it must be ${SIGNATURE}`);
  return declared;
}

/** Whether the function `name` is called nowhere but in `shade`, and there only with the UV that `shade` was given. */
export function isCalledAtOwnUv(code: string, name: string): boolean {
  const bare = withoutComments(code);
  const [, uv, body = ""] = /\bfn\s+shade\s*\(\s*(\w+)\s*:((?:(?!\bfn\b)[^])*)/.exec(bare) ?? [];
  const count = (text: string, pattern: string): number => text.split(new RegExp(`(?<!\\w)${pattern}`)).length - 1;
  return count(body, `(?:let|const|var(?:\\s*<[^>]*>)?)\\s*${uv}\\b`) === 0 &&
    count(body, `${name}\\s*\\(\\s*(?:${uv}|\\(\\s*${uv}\\s*\\))[\\s,]*\\)`) === count(bare, `${name}\\s*\\(`);
}
