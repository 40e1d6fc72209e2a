/**
 * Runs the README's tests, or those that are named, on other drivers than this machine's own. The first two take Linux
 * and `micromamba`, which installs them from conda-forge into `out/drivers`.
 *
 *     deno task test:drivers [current] [validated] [rounding] [test files or folders]
 *
 * @module
 */
import $ from "dax";
import { tallyOf } from "./tally.ts";

const ROOT = $.path(import.meta.dirname!).join("..").resolve();
const PREFIX = ROOT.join("out/drivers");
const TESTS = ["tests/behaviour", "tests/tables", "tests/random", "tests/gl", "tests/project"];

/** What the layers find in wgpu's handling of valid WebGPU calls. They are told to keep quiet about these. */
const FAULTS_OF_WGPU = [
  // It gives a layout to structs that are private variables (wgpu issue 7696).
  "VUID-StandaloneSpirv-None-10684",
  // It stores a depth attachment that is read-only, with no barrier for that.
  "SYNC-HAZARD-WRITE-AFTER-WRITE",
  // It writes the closing timestamp of a failed pass later. See `keptQuerySets` in `systems/gpu/recorder.ts`.
  "VUID-vkCmdWriteTimestamp-None-00830",
  // When it drops a submit of several command buffers, it takes the valid ones' changes of layout as made.
  "VUID-vkCmdDraw-None-09600",
  // Its barriers on a volume name one layer.
  "WARNING-VkImageSubresourceRange-layerCount-compatibility",
  // It keeps a shader's output that no attachment takes, which WebGPU allows.
  "Undefined-Value-ShaderOutputNotConsumed",
];

/** How one run differs from `deno task test`. */
interface Driver {
  readonly env?: Record<string, string>;
  readonly flags?: readonly string[];
  /** What Vulkan's loader must tell of, since it goes on in silence without a part that fails to load. */
  readonly loads?: RegExp;
}

const inPrefix = (path: string): string => PREFIX.join(path).toString();

const DRIVERS: Record<string, Driver> = {
  current: {
    env: { VK_DRIVER_FILES: inPrefix(`share/vulkan/icd.d/lvp_icd.${Deno.build.arch}.json`) },
    loads: /out.drivers.lib.libvulkan_lvp/,
  },
  validated: {
    env: {
      VK_LAYER_PATH: inPrefix("layers"),
      VK_INSTANCE_LAYERS: "VK_LAYER_KHRONOS_validation",
      VK_KHRONOS_VALIDATION_MESSAGE_ID_FILTER: FAULTS_OF_WGPU.join(),
    },
    loads: /Inserted device layer "VK_LAYER_KHRONOS_validation"/,
  },
  rounding: { flags: ["--preload", "./tests/support/rounding_down.ts"] },
};

async function install(): Promise<void> {
  const layer = PREFIX.join("layers/validation.json");
  if (layer.existsSync()) return;
  if (!await $.commandExists("micromamba")) {
    $.logError("Missing:", "micromamba, which installs the drivers. See https://mamba.readthedocs.io");
    Deno.exit(1);
  }
  await $`micromamba create -qy -p ${PREFIX} --override-channels -c conda-forge mesa-lavapipe vulkan-validation-layers`;
  // The layer's own manifest expects its library on the system's path.
  const manifest = await PREFIX.join("share/vulkan/explicit_layer.d/VkLayer_khronos_validation.json").readText();
  await layer.parentOrThrow().ensureDir();
  await layer.writeText(manifest.replace('"libVkLayer', `"${inPrefix("lib")}/libVkLayer`));
}

async function passesOn({ env = {}, flags = [], loads }: Driver, tests: readonly string[]): Promise<boolean> {
  const deno = (...args: string[]) => $`${Deno.execPath()} ${args}`.cwd(ROOT).env(env).noThrow();
  if (loads) {
    await install();
    // The system's own drivers would bring older versions of these first.
    const newer = [...PREFIX.join("lib").readDirSync()].filter(({ name }) =>
      /^lib(stdc\+\+|xcb(-dri3|-present)?)\.so\.\d$/.test(name)
    );
    env = { ...env, LD_PRELOAD: newer.map(({ path }) => path).join(":") };
    const code = 'import { World } from "./mod.ts"; (await World.create()).dispose(); console.log("A world was made.")';
    const { combined } = await deno("eval", code).env({ VK_LOADER_DEBUG: "all" }).captureCombined().quiet();
    if (!loads.test(combined) || !combined.includes("A world was made.")) {
      throw new Error(`It did not load:\n${combined}`);
    }
  }
  const { code, stdout } = await deno("run", "-A", "scripts/test.ts", ...tests, ...flags).stdout("inheritPiped");
  const findings = new Set(Array.from(stdout.matchAll(/Validation \w+: \[ (\S+) \]/g), ([, id]) => id));
  for (const id of findings) $.logError("Found:", id);
  return tallyOf(stdout, code).failed === 0 && findings.size === 0;
}

const named = Deno.args.filter((name) => Object.hasOwn(DRIVERS, name));
const tests = Deno.args.filter((name) => !named.includes(name));
for (const name of named.length > 0 ? named : Object.keys(DRIVERS)) {
  $.logStep("Running", name);
  if (!await passesOn(DRIVERS[name], tests.length > 0 ? tests : TESTS)) Deno.exitCode = 1;
}
