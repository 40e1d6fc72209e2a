// Marks the reads of the library's own layers, which go through the world's public methods.

let depth = 0;

/** Runs calls whose reads are the inspector's or the GL layer's. */
export function asOwnReads<Result>(run: () => Result): Result {
  depth++;
  try {
    return run();
  } finally {
    depth--;
  }
}

/** Whether such calls are being made. */
export function areOwnReads(): boolean {
  return depth > 0;
}
