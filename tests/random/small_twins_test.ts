import { twinsTest } from "./benches.ts";

twinsTest(
  "programs with shrunk thresholds agree with their plain twins",
  "small",
  { runs: 360, families: 4 },
  { runs: 7000, families: 14 },
);
