// Each call that does work or makes a target: values for each of its options, and the result that those must give.
//
// `prepare(stage, options)` makes what the call needs, and gives `{ run, check }`, or nothing if the case does not exist.
import { DRAWING } from "./work_drawing.ts";
import { MAKING } from "./work_making.ts";
import { MOVING } from "./work_moving.ts";

export const WORK = { ...MOVING, ...DRAWING, ...MAKING };
