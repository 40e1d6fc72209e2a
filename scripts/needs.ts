import $ from "dax";

/** Something that a task needs from the machine. */
export interface Need {
  readonly what: string;
  /** Says what is wrong, or nothing if the machine has it. */
  problem(): Promise<string | undefined>;
  /** The apt packages that provide it. */
  readonly packages: readonly string[];
  /** What to do on other systems. */
  readonly elsewhere: string;
  /** It is looked for only on Linux. There, and only in CI, the task cannot go on without it. */
  readonly optional?: boolean;
}

/** Whether a need is worth looking for on an operating system. */
export function appliesTo({ optional }: Need, os: string): boolean {
  return !optional || os === "linux";
}

/** Tries code in a new process, since a process finds its drivers only once. */
async function problemWith(code: string): Promise<string | undefined> {
  const guarded = `try { ${code} } catch (error) { console.log(error.message); Deno.exit(1); }`;
  const result = await $`${Deno.execPath()} eval ${guarded}`.quiet().noThrow();
  return result.code === 0 ? undefined : result.stdout.trim() || result.stderr.trim();
}

function importOf(path: string): string {
  return `(await import(${JSON.stringify(import.meta.resolve(path))}))`;
}

async function missingCommand(...names: string[]): Promise<string | undefined> {
  for (const name of names) if (!await $.commandExists(name)) return `${name} is not on the PATH`;
}

/** Everything that `provide.ts` can be asked for. */
export const NEEDS: Record<string, Need> = {
  adapter: {
    what: "a WebGPU adapter on Vulkan, Metal or Direct3D 12. Mesa's software driver gives one without a GPU.",
    problem: () => problemWith(`(await ${importOf("../mod.ts")}.World.create()).dispose()`),
    packages: ["mesa-vulkan-drivers", "libvulkan1"],
    elsewhere: "install your GPU's driver, or lavapipe (mesa-vulkan-drivers on Fedora, vulkan-swrast on Arch).",
  },
  gles: {
    what: "Mesa's OpenGL ES driver, which the GL layer is tested against.",
    problem: () => problemWith(`${importOf("../tests/gl/mesa.ts")}.openMesa()`),
    packages: ["libegl1", "libegl-mesa0", "libgles2", "libgl1-mesa-dri"],
    elsewhere: "install Mesa's EGL and GLES libraries. Without them, the tests against Mesa are skipped.",
    optional: true,
  },
  magick: {
    what: "ImageMagick, whose PNG files the decoder is tested on.",
    problem: () =>
      problemWith(
        `if (!await ${
          importOf("../tests/support/image_magick.ts")
        }.findImageMagick()) throw Error("it is not on the PATH")`,
      ),
    packages: ["imagemagick"],
    elsewhere: "install ImageMagick. Without it, that test is skipped.",
    optional: true,
  },
  glfw: {
    what: "GLFW 3, which opens the window.",
    problem: () => problemWith(`${importOf("../examples/window/glfw.ts")}.loadGlfw()`),
    packages: ["libglfw3"],
    elsewhere: "install GLFW 3 for X11.",
  },
  xvfb: {
    what: "a virtual X server, a window manager, and tools to resize a window in it and take its picture.",
    problem: () => missingCommand("Xvfb", "openbox", "xdotool", "xwd"),
    packages: ["xvfb", "openbox", "xdotool", "x11-apps"],
    elsewhere: "install Xvfb, Openbox, xdotool and xwd.",
  },
  chromium: {
    what: "Chromium, whose WebGPU is a second implementation.",
    problem: () => missingCommand(Deno.env.get("CHROMIUM") ?? "chromium"),
    packages: ["chromium", "fonts-dejavu-core"],
    elsewhere: "install Chromium, and set CHROMIUM to its path.",
  },
  firefox: {
    what: "Firefox, whose WebGPU waits and copies differently.",
    problem: () => missingCommand(Deno.env.get("FIREFOX") ?? "firefox-esr"),
    packages: ["firefox-esr"],
    elsewhere: "install Firefox, and set FIREFOX to its path.",
  },
};
