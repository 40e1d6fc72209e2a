/**
 * Makes sure that this machine has what a task needs, and then runs Deno with the remaining arguments.
 *
 *     deno run -A scripts/provide.ts adapter gles -- test -A
 *
 * @module
 */
import $ from "dax";
import { tmpdir } from "node:os";
import { appliesTo, type Need, NEEDS } from "./needs.ts";
import { run } from "./run.ts";

/** Returns whether apt was there to do it. */
async function install(packages: readonly string[]): Promise<boolean> {
  if (Deno.build.os !== "linux" || !await $.commandExists("apt-get")) return false;
  const isRoot = Deno.uid() === 0;
  if (!isRoot && !await $.commandExists("sudo")) return false;
  $.logStep("Installing", `${packages.join(" ")} with apt-get${isRoot ? "" : ", through sudo"}`);
  const aptGet = [...isRoot ? [] : ["sudo"], "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"];
  // One unreachable source fails the update, and the install can still succeed.
  await $`${aptGet} update`.stdin("inherit").noThrow();
  const { code } = await $`${aptGet} install -y --no-install-recommends ${packages}`.stdin("inherit").stdout("null")
    .noThrow();
  return code === 0;
}

async function provide(need: Need): Promise<void> {
  if (!appliesTo(need, Deno.build.os) || await need.problem() === undefined) return;
  $.logWarn("Missing:", need.what);
  const installed = await install(need.packages);
  const problem = await need.problem();
  if (problem === undefined) return;
  $.logError(installed ? "Installed, and still not usable:" : "Could not install it:", problem);
  $.log(`Debian and Ubuntu: sudo apt-get install ${need.packages.join(" ")}\nElsewhere: ${need.elsewhere}`);
  if (!need.optional || Deno.env.get("CI")) Deno.exit(1);
}

const split = Deno.args.includes("--") ? Deno.args.indexOf("--") : Deno.args.length;
// Mesa's Vulkan loader complains on every start without this.
if (Deno.build.os === "linux" && !Deno.env.get("XDG_RUNTIME_DIR")) Deno.env.set("XDG_RUNTIME_DIR", tmpdir());
// Deno's search for an OpenGL adapter loads libEGL, which can corrupt the heap as `deno test` or `deno bench` exits.
if (Deno.build.os === "linux" && !Deno.env.get("DENO_WEBGPU_BACKEND")) Deno.env.set("DENO_WEBGPU_BACKEND", "vulkan");
for (const name of Deno.args.slice(0, split)) {
  if (!Object.hasOwn(NEEDS, name)) {
    throw new Error(`Cannot provide "${name}": known are ${Object.keys(NEEDS).join(", ")}`);
  }
  await provide(NEEDS[name]);
}
const args = Deno.args.slice(split + 1);
if (args.length > 0) Deno.exit((await run([Deno.execPath(), ...args])).code);
