/**
 * Runs a program and returns its exit code, and with `keepsOutput` all that it printed. A program that a signal has ended
 * has failed, although dax would give it the code 0.
 */
export async function run(
  [program, ...args]: readonly string[],
  keepsOutput: boolean = false,
): Promise<{ code: number; output: string }> {
  const stream = keepsOutput ? "piped" : "inherit";
  const env: Record<string, string> = keepsOutput ? { NO_COLOR: "1" } : {};
  const result = await new Deno.Command(program, { args, env, stdin: "inherit", stdout: stream, stderr: stream })
    .output();
  const printed = keepsOutput ? [result.stdout, result.stderr].map((bytes) => new TextDecoder().decode(bytes)) : [];
  const ending = result.signal ? `\nThe process was ended by ${result.signal}.\n` : "";
  if (ending && !keepsOutput) console.error(ending);
  return { code: result.success ? 0 : result.code || 1, output: printed.join("") + ending };
}
