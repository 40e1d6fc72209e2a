// Finds what each name in some WGSL stands for, by the language's scopes.
import { cached } from "../../resources/platform/cache.ts";
import type { Token } from "../../resources/wgsl/tokens.ts";

/** A name in the code that is no member, attribute or local declaration. */
export interface NameUse {
  /** Its place among the tokens. */
  readonly index: number;
  /** The place of the parameter or local declaration that it stands for. Without one it is the module's, or WGSL's own. */
  readonly local: number | undefined;
}

const DECLARING = new Set(["fn", "var", "let", "const", "override", "struct", "alias"]);

/** What follows these, up to the token beside each, are words of their own and no names. */
const WITH_OWN_WORDS = new Map([["builtin", ")"], ["interpolate", ")"], ["diagnostic", ")"], ["enable", ";"], [
  "requires",
  ";",
]]);

/** Every use of a name, and each name that the module declares. Keywords are among them, and harm nobody. */
export function usesOf(tokens: readonly Token[]): NameUse[] {
  const uses: NameUse[] = [];
  const locals = new Map<string, number[]>();
  const scopes: { readonly isLoop: boolean; readonly names: string[] }[] = [];
  /** A declaration counts from its end, and a parameter from its function's body. */
  let waiting: number[] = [];
  let [declaredAt, isInStruct] = [-1, false];

  const declareWaiting = (): void => {
    for (const index of waiting) {
      scopes.at(-1)?.names.push(tokens[index].text);
      cached(locals, tokens[index].text, () => []).push(index);
    }
    waiting = [];
  };
  const closeScope = (): void => scopes.pop()?.names.forEach((name) => locals.get(name)!.pop());
  const indexOf = (text: string, from: number): number => {
    while (from < tokens.length && tokens[from].text !== text) from++;
    return from;
  };

  for (let index = 0; index < tokens.length; index++) {
    const [before, text, after] = [tokens[index - 1]?.text, tokens[index].text, tokens[index + 1]?.text];
    if (text === "{" || text === "for") scopes.push({ isLoop: text === "for", names: [] });
    if (text === "{" || text === ";") declareWaiting();
    if (text === "}") closeScope();
    // The variable of a `for` ends with its body.
    if (text === "}" && scopes.at(-1)?.isLoop) closeScope();
    if (!/^[\p{XID_Start}_]/u.test(text) || before === ".") continue;

    const end = WITH_OWN_WORDS.get(text);
    if (end && (before === "@" || !/^(builtin|interpolate)$/.test(text))) index = indexOf(end, index);
    else if (before === "@" || (isInStruct && scopes.length > 0 && after === ":")) continue;
    else if (DECLARING.has(text)) {
      // A variable's `<>` has at most an address space, an access mode and two commas.
      const template = after === "<" ? tokens.slice(index, index + 7).findIndex((one) => one.text === ">") : 0;
      declaredAt = index + template + 1;
      if (scopes.length === 0) isInStruct = text === "struct";
    } else if (scopes.length > 0 ? index === declaredAt : index !== declaredAt && after === ":") waiting.push(index);
    else uses.push({ index, local: locals.get(text)?.at(-1) });
  }
  return uses;
}
