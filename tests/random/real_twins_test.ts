import { twinsTest } from "./benches.ts";

twinsTest(
  "programs at real sizes agree with their plain twins",
  "real",
  { runs: 120, families: 2 },
  { runs: 3000, families: 12 },
);
