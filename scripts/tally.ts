/** How many tests and checks passed and failed. */
export interface Tally {
  passed: number;
  failed: number;
}

/** Reads a command's last summary of tests. A command that is no test run counts as one check, as does a run that broke off. */
export function tallyOf(output: string, exitCode: number): Tally {
  const summary = [...output.matchAll(/^(?:ok|FAILED) \| (\d+) passed.*? \| (\d+) failed/gm)].at(-1);
  return {
    passed: Number(summary?.[1] ?? exitCode === 0),
    failed: Math.max(Number(summary?.[2] ?? 0), Number(exitCode !== 0)),
  };
}

/** The time since a reading of `performance.now()`. */
export function showSeconds(start: number): string {
  return `${((performance.now() - start) / 1000).toFixed(1)} s`;
}
