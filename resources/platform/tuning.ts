// How tuning numbers and optimisers are declared. The twin runs of the tests build the library with every constant of
// these two types made settable, so that a bundle pays nothing for that. Each needs a name that no other has.

/** A size, count or age that chooses a path, and that no specification fixes. Tests shrink it, so rare paths are common. */
export type Threshold = number;

/** Whether an optimiser runs, which it always does for users. Tests switch it off, and must get the same results. */
export type Optimizer = boolean;
