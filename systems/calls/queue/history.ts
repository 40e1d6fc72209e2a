// When a history's previous frame catches up with its present one: just before the first use of either in a frame.
import { type History, type Image, viewOfSlice } from "../../../resources/state/image.ts";
import type { State } from "../../../resources/state/state.ts";
import type { Command } from "../../../resources/work/commands.ts";
import { mayAlsoWrite } from "../../../resources/work/dependencies.ts";
import { transferCommand } from "../../../resources/work/transfers.ts";
import { own } from "../own.ts";

/** The label of a history's previous frame. */
export function previousLabel(label: string | undefined): string | undefined {
  return label && `${label} (previous)`;
}

/** The commands that advance those histories among the images which an earlier frame has written. */
export function advancesFor({ frame }: State, images: readonly Image[]): readonly Command[] {
  const behind = new Set<History>();
  for (const { history } of images) {
    if (history?.writtenIn !== undefined && history.writtenIn !== frame) behind.add(history);
  }
  return [...behind].flatMap(advanceCommands);
}

function advanceCommands(history: History): Command[] {
  const { current, previous } = history;
  return current.slices.map((slice, index) => {
    return { ...transferCommand(viewOfSlice(slice), viewOfSlice(previous.slices[index])), history };
  });
}

/** Notes what a queued command does to histories. */
export function noteHistoryUses({ frame }: State, command: Command): void {
  if (command.kind === "transfer" && command.history) own(command.history).writtenIn = undefined;
  for (const { image } of [...command.writes, ...mayAlsoWrite(command)]) {
    if (image.history?.current === image) own(image.history).writtenIn = frame;
  }
}

/** Makes a history catch up again, because its advance in `frame` was dropped. */
export function advanceAgain(history: History, frame: number): void {
  own(history).writtenIn ??= frame - 1;
}
