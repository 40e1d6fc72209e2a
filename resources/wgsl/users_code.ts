// The little that is read out of users' WGSL.

/** The code with spaces for its comments, on the same lines. Block comments nest, and one that never ends leaves its opening. */
export function withoutComments(code: string): string {
  let depth = 0;
  let kept = "";
  let inLine = false;
  let openedAt = 0;
  for (const token of code.split(/(\/\/|\/\*|\*\/|\n)/)) {
    if (token === "\n") {
      inLine = false;
      kept += token;
    } else if (inLine) continue;
    else if (token === "/*") openedAt = depth++ === 0 ? kept.length : openedAt;
    else if (depth > 0) depth -= Number(token === "*/");
    else if (token === "//") inLine = true;
    else kept += token;
    if (inLine || depth > 0) kept += " ";
  }
  return depth > 0 ? `${kept.slice(0, openedAt)}/*` : kept;
}
