// WebGPU's timestamps are nanoseconds. Deno's are the GPU's ticks, and it does not tell how long one is.

/** Measuring ends once the length of a tick is known to within this share, or after this long. */
const TOLERANCE = 0.05;
const MAX_MS = 1000;

const PAUSE_MS = 5;

/** Measures a tick in nanoseconds, against the CPU's clock. Gives nothing if `readTicks` does. */
export async function measureTick(readTicks: () => Promise<bigint | undefined>): Promise<number | undefined> {
  const readings: { before: number; ticks: bigint; after: number }[] = [];
  let [least, most] = [0, Infinity];
  do {
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    const before = performance.now();
    const ticks = await readTicks();
    const after = performance.now();
    if (ticks === undefined) return undefined;
    // Each timestamp was written between its two times. So a busy machine widens the bounds, but cannot shift them.
    for (const earlier of readings.filter((earlier) => earlier.ticks < ticks)) {
      const millions = Number(ticks - earlier.ticks) / 1e6;
      least = Math.max(least, (before - earlier.after) / millions);
      most = Math.min(most, (after - earlier.before) / millions);
    }
    readings.push({ before, ticks, after });
  } while (most > least * (1 + TOLERANCE) && performance.now() - readings[0].after < MAX_MS);
  // Most GPUs do count nanoseconds, and no tick is known that is only a little longer.
  return least < 1 + TOLERANCE ? 1 : (least + most) / 2;
}
