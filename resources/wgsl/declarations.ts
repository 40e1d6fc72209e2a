// What users' WGSL declares outside its functions. Code that is not valid gives something, and is left to the compiler.
import { type Token, tokenize } from "./tokens.ts";

/** An attribute's name, and the tokens between its brackets. */
export type Attribute = readonly [name: string, args: readonly string[]];

/** A function, a variable, a constant, a type or a directive. */
export interface WgslDeclaration {
  readonly attributes: readonly Attribute[];
  readonly keyword: Token;
  /** For a variable, what stands in its `<>`. */
  readonly template: readonly string[];
  readonly name: string;
  /** All that follows the name, up to the closing `;` or `}`. */
  readonly rest: readonly string[];
}

/** Some code, taken apart. */
export interface WgslModule {
  readonly tokens: readonly Token[];
  readonly declarations: readonly WgslDeclaration[];
  readonly byName: ReadonlyMap<string, WgslDeclaration>;
}

/** No chain of aliases or constants is followed further, which also ends a circle. */
export const MAX_LINKS = 128;

const NAMING = ["fn", "var", "const", "override", "struct", "alias"];

/** The attributes that follow one another from `start` on, and where they end. */
export function attributesAt(texts: readonly string[], start: number = 0): [Attribute[], end: number] {
  const attributes: Attribute[] = [];
  let at = start;
  while (texts[at] === "@") {
    const open = at += 2;
    for (let depth = 0; at < texts.length && (depth > 0 || (at === open && texts[at] === "(")); at++) {
      depth += texts[at] === "(" ? 1 : texts[at] === ")" ? -1 : 0;
    }
    attributes.push([texts[open - 1], texts.slice(open + 1, at - 1)]);
  }
  return [attributes, at];
}

function declarationOf(tokens: readonly Token[]): WgslDeclaration {
  const texts = tokens.map(({ text }) => text);
  const [attributes, start] = attributesAt(texts);
  const nameAt = texts[start + 1] === "<" ? texts.indexOf(">", start) + 1 : start + 1;
  const keyword = tokens[start] ?? tokens[0];
  const name = NAMING.includes(keyword.text) ? texts[nameAt] : "";
  return { attributes, keyword, template: texts.slice(start + 2, nameAt - 1), name, rest: texts.slice(nameAt + 1, -1) };
}

/** Takes code apart into its declarations. */
export function parseModule(code: string): WgslModule {
  const tokens = tokenize(code);
  const declarations: WgslDeclaration[] = [];
  let [start, depth] = [0, 0];
  tokens.forEach(({ text }, index) => {
    depth += text === "{" ? 1 : text === "}" ? -1 : 0;
    if (depth === 0 && (text === ";" || text === "}")) {
      declarations.push(declarationOf(tokens.slice(start, start = index + 1)));
    }
  });
  return {
    tokens,
    declarations,
    byName: new Map(declarations.filter(({ name }) => name).map((one) => [one.name, one])),
  };
}

/** A type, with what its name stands for if that is an alias. */
export function withoutAlias({ byName }: WgslModule, type: readonly string[]): readonly string[] {
  for (let links = 0; links < MAX_LINKS; links++) {
    const named = byName.get(type[0]);
    if (named?.keyword.text !== "alias") break;
    type = named.rest.slice(1);
  }
  return type;
}

/** The attributes and the type of what a function returns. */
export function resultOf(module: WgslModule, { rest }: WgslDeclaration): [Attribute[], type: readonly string[]] {
  const header = rest.slice(0, rest.indexOf("{"));
  const [attributes, start] = attributesAt(header, header.indexOf("->") + 1 || header.length);
  return [attributes, withoutAlias(module, header.slice(start))];
}
