const SYMBOLS = {
  glfwInit: { parameters: [], result: "i32" },
  glfwInitHint: { parameters: ["i32", "i32"], result: "void" },
  glfwWindowHint: { parameters: ["i32", "i32"], result: "void" },
  glfwCreateWindow: { parameters: ["i32", "i32", "buffer", "pointer", "pointer"], result: "pointer" },
  glfwGetX11Display: { parameters: [], result: "pointer" },
  glfwGetX11Window: { parameters: ["pointer"], result: "pointer" },
  glfwGetFramebufferSize: { parameters: ["pointer", "buffer", "buffer"], result: "void" },
  glfwGetWindowAttrib: { parameters: ["pointer", "i32"], result: "i32" },
  glfwSetInputMode: { parameters: ["pointer", "i32", "i32"], result: "void" },
  glfwGetKey: { parameters: ["pointer", "i32"], result: "i32" },
  glfwWindowShouldClose: { parameters: ["pointer"], result: "i32" },
  glfwHideWindow: { parameters: ["pointer"], result: "void" },
  glfwShowWindow: { parameters: ["pointer"], result: "void" },
  glfwSetWindowShouldClose: { parameters: ["pointer", "i32"], result: "void" },
  glfwPollEvents: { parameters: [], result: "void" },
} as const;

const PLATFORM = 0x50003;
const PLATFORM_X11 = 0x60004;
const CLIENT_API = 0x22001;
const NO_API = 0;
const ICONIFIED = 0x20002;
const STICKY_KEYS = 0x33002;
const KEYS = { Escape: 256, N: 78 };

/** A window that WebGPU can draw to. */
export interface NativeWindow {
  readonly context: GPUCanvasContext;
  /** Handles events. Returns the size in pixels, 0×0 while minimised, or nothing once the window should close. */
  poll(): { width: number; height: number } | undefined;
  /** Whether a key has been pressed since the last call. */
  pressed(key: keyof typeof KEYS): boolean;
  /** Hides it, or shows it again. Deno has no way to release its swapchain, so it is never destroyed. */
  show(visible: boolean): void;
}

/** Loads GLFW 3, or throws. */
export function loadGlfw(): Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] {
  return Deno.dlopen("libglfw.so.3", SYMBOLS).symbols;
}

/** Opens a resizable X11 window. Escape closes it. */
export function openWindow(title: string, width: number, height: number): NativeWindow {
  const glfw = loadGlfw();
  // GLFW 3.4 would choose Wayland where it can. Older versions ignore the hint.
  glfw.glfwInitHint(PLATFORM, PLATFORM_X11);
  if (!glfw.glfwInit()) throw new Error("Cannot open a window: GLFW finds no X11 display; check DISPLAY");
  glfw.glfwWindowHint(CLIENT_API, NO_API);
  const window = glfw.glfwCreateWindow(width, height, new TextEncoder().encode(`${title}\0`), null, null);
  if (!window) throw new Error("Cannot open a window: GLFW refused");
  glfw.glfwSetInputMode(window, STICKY_KEYS, 1);
  const handles = { windowHandle: glfw.glfwGetX11Window(window), displayHandle: glfw.glfwGetX11Display() };
  const surface = new Deno.UnsafeWindowSurface({ system: "x11", ...handles, width, height });
  const pressed = (key: keyof typeof KEYS): boolean => glfw.glfwGetKey(window, KEYS[key]) !== 0;
  return {
    context: surface.getContext("webgpu") as GPUCanvasContext,
    pressed,
    poll() {
      glfw.glfwPollEvents();
      if (glfw.glfwWindowShouldClose(window) || pressed("Escape")) return undefined;
      const size = new Int32Array(2);
      if (!glfw.glfwGetWindowAttrib(window, ICONIFIED)) glfw.glfwGetFramebufferSize(window, size, size.subarray(1));
      return { width: size[0], height: size[1] };
    },
    show(visible) {
      glfw.glfwSetWindowShouldClose(window, 0);
      (visible ? glfw.glfwShowWindow : glfw.glfwHideWindow)(window);
    },
  };
}
