// Whether what two twins have read agrees.
import { expect, expectSame } from "../../support/expect.ts";
import { pictureOf } from "../../tables/reference.ts";

/** With more slack than this, a comparison says too little to count. */
const MAX_SLACK = 0.25;

/** Throws unless two reads are within `slack` of each other. Counts the comparison in `seen`. */
export function comparePixels(format, tuned, plain, slack, seen) {
  expectSame([tuned.width, tuned.height, tuned.data.length], [plain.width, plain.height, plain.data.length]);
  const { width, channels } = plain;
  const [ours, theirs] = [tuned, plain].map((pixels) => pictureOf(format, pixels));
  for (let index = 0; index < plain.data.length; index++) {
    if (Object.is(tuned.data[index], plain.data[index])) continue;
    const [channel, pixel] = [index % channels, Math.floor(index / channels)];
    const at = [pixel % width, Math.floor(pixel / width), channel];
    const [value, expected] = [ours.at(...at), theirs.at(...at)];
    const allowed = slack[channel] * (format.kind === "float" ? Math.max(1, Math.abs(expected)) : 1);
    expect(
      allowed === Infinity || Math.abs(value - expected) <= allowed * 1.0001,
      `channel ${channel} of ${at[0]},${at[1]} in ${width}×${plain.height} is ${value}, not ${expected} ± ${allowed}`,
    );
  }
  if (plain.data.every((value, index) => value === plain.data[index % channels])) return;
  seen.add(slack[0] === 0 ? "exact picture" : slack[0] < MAX_SLACK ? "close picture" : "unsure picture");
  if (slack[0] < MAX_SLACK) seen.add(format.name);
}
