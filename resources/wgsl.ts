// The little that is read out of users' WGSL.

/** The code with a space for each comment. Block comments nest. */
export function withoutComments(code: string): string {
  let depth = 0;
  let kept = "";
  let inLine = false;
  for (const token of code.split(/(\/\/|\/\*|\*\/|\n)/)) {
    if (inLine) inLine = token !== "\n";
    else if (token === "/*") depth++;
    else if (depth > 0) depth -= Number(token === "*/");
    else if (token === "//") inLine = true;
    else kept += token;
    if (inLine || depth > 0) kept += " ";
  }
  return kept;
}
