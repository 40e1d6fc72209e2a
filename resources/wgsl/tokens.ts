// Splits users' WGSL as its grammar does, in time that follows the length.

/** A name, a number or a sign. Each sign is one character, but for `->`. */
export interface Token {
  readonly text: string;
  /** Where it starts in the code. */
  readonly at: number;
}

const LINE_BREAKS = "\\n-\\r\\x85\\u2028\\u2029";
const BLANKS = `[\\t \\u200e\\u200f${LINE_BREAKS}]+|//[^${LINE_BREAKS}]*`;
const NUMBER = "0[xX][\\da-fA-F.]*(?:[pP][+-]?\\d+)?\\w*|\\.?\\d[\\d.]*(?:[eE][+-]?\\d+)?\\w*";
const LEXEME = new RegExp(`${BLANKS}|(/\\*|->|${NUMBER}|\\p{XID_Continue}+|[^])`, "uy");

/** Where a block comment ends, or -1 if it never does. Such comments nest. */
function endOfComment(code: string, start: number): number {
  let depth = 0;
  for (let at = start; at < code.length; at++) {
    const step = code.startsWith("/*", at) ? 1 : code.startsWith("*/", at) ? -1 : 0;
    if (step !== 0) at++;
    if ((depth += step) === 0) return at + 1;
  }
  return -1;
}

/** The tokens of some code. A comment that never ends leaves its opening as the last. */
export function tokenize(code: string): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; at >= 0 && at < code.length;) {
    LEXEME.lastIndex = at;
    const [all, text] = LEXEME.exec(code)!;
    const end = text === "/*" ? endOfComment(code, at) : at + all.length;
    if (text && (text !== "/*" || end < 0)) tokens.push({ text, at });
    at = end;
  }
  return tokens;
}
