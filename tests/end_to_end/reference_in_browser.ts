// Runs one row of the reference table in the page.
import { World } from "@framewright/framewright";
import { compatibilityDevice } from "../support/expect.ts";
import { checkRow, ROWS } from "../tables/reference_rows.ts";

export async function runRow(name, mode) {
  const world = await World.create(mode === "core" ? {} : { device: await compatibilityDevice() });
  try {
    return await checkRow(world, ROWS[name]);
  } finally {
    world.dispose();
  }
}
