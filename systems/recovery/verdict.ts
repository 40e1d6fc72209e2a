// Turns the device's reports on a submission into one failure, and names who is to blame.
import { RenderError, showBytes } from "../../resources/api/errors.ts";
import { showSize } from "../../resources/pixels/geometry.ts";
import { imageName } from "../../resources/state/image.ts";
import { type Command, NONE } from "../../resources/work/commands.ts";
import type { Failure, Reports, Submission } from "../../resources/work/submission.ts";
import { commandName, isUsersOwn } from "../../resources/work/traits.ts";

const SUSPECTS_NAMED = 12;

/** WebGPU reports errors for a whole encoder. Some implementations quote the pass's label, and Deno's does not. */
function blame(commands: readonly Command[], message: string): string {
  const own = commands.filter(isUsersOwn);
  const quoted = own.filter((command) => message.includes(`Encoder "${command.label}"`));
  const suspects = [...new Set((quoted.length ? quoted : own.length ? own : commands).map(commandName))];
  if (suspects.length <= 1) return suspects[0] ?? "a frame";
  const more = suspects.length > SUSPECTS_NAMED ? ` and ${suspects.length - SUSPECTS_NAMED} more` : "";
  return `one of ${suspects.slice(0, SUSPECTS_NAMED).join(", ")}${more}`;
}

async function allOf<Report>(reports: readonly Promise<Report | undefined>[]): Promise<Report[]> {
  return (await Promise.all(reports)).filter((report) => report !== undefined);
}

/** Waits for the reports, none of which rejects, and sums them up as one failure or none. */
export async function judge(submission: Submission, reports: Reports): Promise<Failure | undefined> {
  const outOfMemory = await reports.outOfMemory;
  const invalid = await reports.invalid;
  const rejected = await reports.rejected;
  const refusals = reports.creations.length > 0 ? await allOf(reports.creations) : NONE;
  const isolated = reports.isolated?.length ? (await allOf(reports.isolated))[0] : undefined;
  const shader = reports.shaders?.length ? (await allOf(reports.shaders))[0] : undefined;
  const dropped = rejected !== undefined;
  if (refusals.length > 0 || outOfMemory) {
    const [first] = refusals;
    const what = first
      ? `${imageName(first.image)} (${showSize(first.storage)}, ${showBytes(first.storage.bytes)})`
      : "the frame's buffers";
    const message = `The device has no memory for ${what}: ${(first ?? outOfMemory).message}`;
    return { error: new RenderError("OUT_OF_MEMORY", message), dropped, refusals };
  }
  const culprit = shader ?? isolated;
  const message = (shader ?? invalid ?? culprit ?? rejected)?.message;
  if (message === undefined) return undefined;
  const where = culprit ? commandName(culprit.command) : blame(submission.commands, message);
  const outcome = dropped ? `dropped ${submission.job?.name ?? "the frame"} for an error` : "reported an error";
  return {
    error: new RenderError("INVALID_OPERATION", `The device ${outcome} in ${where}: ${message}`, {
      line: shader?.line,
    }),
    dropped,
    refusals,
    isInShader: shader !== undefined,
  };
}
