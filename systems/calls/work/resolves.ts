// Resolves that go through a scratch image.
import type { Limits } from "../../../resources/api/limits.ts";
import { Image, newLineage, Part, SCRATCH, scratchImage, type View } from "../../../resources/state/image.ts";
import type { TransferCommand } from "../../../resources/work/commands.ts";
import { isBindable, isPlainResolve, resolvesViews } from "../../../resources/work/routes.ts";
import { transferCommand } from "../../../resources/work/transfers.ts";
import { followSize } from "../../allocation/groups.ts";

/** A scratch view for all of `source` resolved, and the command that fills it. Its texture has the format of the source's. */
export function resolved(source: View): [View, TransferCommand] {
  const { image, format, width, height } = source;
  const isTwin = format.gpu !== image.format.gpu;
  const shape = { format: image.format, width, height, samples: 1 };
  const scratch = isTwin
    ? new Image(shape, { ...SCRATCH, twin: true }, newLineage("scratch"), { internal: true })
    : scratchImage(format, source);
  const view = isTwin ? new Part(scratch, 0, 0, format) : scratch;
  followSize(scratch, image);
  return [view, transferCommand(source, view)];
}

/** A transfer as it can run. Where no shader can read the source and the device cannot resolve it either, it takes two steps. */
export function withResolveApart(limits: Limits, command: TransferCommand): TransferCommand[] {
  const isDirect = isPlainResolve(command) && !command.target.image.capacity;
  if (!resolvesViews(command) || isDirect || isBindable(limits, command.source)) return [command];
  const [view, resolve] = resolved(command.source);
  return [resolve, transferCommand(view, command.target)];
}
