// Turns the device's reports on a submission into one failure, and names who is to blame.
import { RenderError, showBytes } from "../../resources/api/errors.ts";
import { showSize } from "../../resources/pixels/geometry.ts";
import { imageName } from "../../resources/state/image.ts";
import { type Command, commandName, isUsersOwn } from "../../resources/work/commands.ts";
import type { Failure, Reports, Submission } from "../../resources/work/submission.ts";

const SUSPECTS_NAMED = 12;

/** WebGPU reports errors for a whole encoder. Some implementations quote the pass's label, and Deno's does not. */
function blame(commands: readonly Command[], message: string): string {
  const own = commands.filter(isUsersOwn);
  const quoted = own.filter((command) => "label" in command && message.includes(`Encoder "${command.label}"`));
  const suspects = [...new Set((quoted.length ? quoted : own.length ? own : commands).map(commandName))];
  if (suspects.length <= 1) return suspects[0] ?? "a frame";
  const more = suspects.length > SUSPECTS_NAMED ? ` and ${suspects.length - SUSPECTS_NAMED} more` : "";
  return `one of ${suspects.slice(0, SUSPECTS_NAMED).join(", ")}${more}`;
}

/** Waits for the reports, and sums them up as one failure or none. */
export async function judge(submission: Submission, reports: Reports): Promise<Failure | undefined> {
  const [outOfMemory, invalid, rejected, creations, isolated, shaders] = await Promise.all([
    reports.outOfMemory,
    reports.invalid,
    reports.rejected,
    reports.creations.length > 0 ? Promise.all(reports.creations) : [],
    reports.isolated?.length ? Promise.all(reports.isolated) : [],
    reports.shaders?.length ? Promise.all(reports.shaders) : [],
  ]);
  const refusals = creations.flatMap((refusal) => refusal ?? []);
  const dropped = rejected !== undefined;
  if (refusals.length > 0 || outOfMemory) {
    const [first] = refusals;
    const what = first
      ? `${imageName(first.image)} (${showSize(first.storage)}, ${showBytes(first.storage.bytes)})`
      : "the frame's buffers";
    const message = `The device has no memory for ${what}: ${(first ?? outOfMemory).message}`;
    return { error: new RenderError("OUT_OF_MEMORY", message), dropped, refusals };
  }
  const shader = shaders.find((report) => report !== undefined);
  const culprit = shader ?? isolated.find((report) => report !== undefined);
  const message = (shader ?? invalid ?? culprit ?? rejected)?.message;
  if (message === undefined) return undefined;
  const where = culprit ? commandName(culprit.command) : blame(submission.commands, message);
  const outcome = dropped ? "dropped the frame for an error" : "reported an error";
  return {
    error: new RenderError("INVALID_OPERATION", `The device ${outcome} in ${where}: ${message}`),
    dropped,
    refusals,
  };
}
