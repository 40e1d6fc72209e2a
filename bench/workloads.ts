/** The colour formats of the workloads. */
export type ColorFormat = "rgba8unorm" | "rgba16float";

/** One framebuffer, at a scale of the viewport. */
export interface TargetSpec {
  readonly colors: readonly ColorFormat[];
  readonly depth?: boolean;
  readonly scale: number;
}

/** A width and a height. */
export type Size = readonly [width: number, height: number];

/** A contender's targets. */
export interface Rig {
  /** Sets the viewport. With `allocate`, also makes the storage that a frame would otherwise make on demand. */
  resize(size: Size, allocate: boolean): void;
  /** Submits one pass into each target, which clears it to {@linkcode CLEAR} and may cover it with {@linkcode DRAWN}. */
  frame(draw: boolean): void;
  dispose(): void;
}

/** One way to manage render targets. */
export interface Contender {
  readonly name: string;
  readonly device: GPUDevice;
  rig(specs: readonly TargetSpec[], size: Size): Rig | Promise<Rig>;
}

/** One way to run the jobs. It calls `done` with each job's index and the first pixel that was read back. */
export interface JobRunner {
  readonly name: string;
  run(done: (job: number, pixel: ArrayLike<number>) => void): Promise<void>;
}

/** What every contender clears to. Black would be cheaper on a software adapter. */
export const CLEAR = [0.25, 0.5, 0.75, 1] as const;

/** What every contender draws. */
export const DRAWN = [0.75, 0.25, 0.5, 1] as const;

/** A G-buffer, an HDR target and five bloom levels. */
export const DRAG_TARGETS: readonly TargetSpec[] = [
  { colors: ["rgba8unorm", "rgba8unorm", "rgba16float"], depth: true, scale: 1 },
  ...[0, 1, 2, 3, 4, 5].map((level): TargetSpec => ({ colors: ["rgba16float"], scale: 2 ** -level })),
];

/** 640×360 to 1280×720 and back, in 240 frames. */
export const DRAG_SIZES: readonly Size[] = Array.from({ length: 240 }, (_, frame) => {
  const grown = 2 - Math.abs(frame / 120 - 1);
  return [Math.round(640 * grown), Math.round(360 * grown)];
});

/** 200 framebuffers, for a viewport of {@linkcode STEADY_SIZE}. */
export const STEADY_TARGETS: readonly TargetSpec[] = Array(200).fill({ colors: ["rgba8unorm"], scale: 1 });

/** The size of each steady target. */
export const STEADY_SIZE: Size = [16, 16];

// deno-fmt-ignore
const JOB_SIZES: readonly Size[] = [
  [128, 128], [256, 256], [320, 180], [400, 300], [512, 512], [640, 360],
  [600, 600], [800, 450], [800, 600], [960, 540], [1024, 576], [1200, 630],
];

/** 300 images in 12 sizes, in a fixed shuffled order. Each is cleared at 4 samples, resolved and read back. */
export const JOBS: readonly { size: Size; color: [number, number, number, number] }[] = Array.from(
  { length: 300 },
  (_, job) => ({ size: JOB_SIZES[(job * 5 + Math.floor(job / 12) ** 2) % 12], color: [job % 256 / 255, 0.2, 0.6, 1] }),
);

/** Runs the jobs, and fails unless the first pixel of each is right. */
export async function runJobs({ name, run }: JobRunner): Promise<void> {
  const pixels: number[][] = [];
  await run((job, pixel) => pixels[job] = Array.from(pixel));
  const wrong = JOBS.findIndex(({ color }, job) =>
    `${pixels[job]}` !== `${color.map((value) => Math.round(value * 255))}`
  );
  if (wrong >= 0) throw new Error(`${name} left ${pixels[wrong]} in job ${wrong}`);
}

/** The pixels of a target at a viewport size. */
export function scaled([width, height]: Size, { scale }: TargetSpec): Size {
  return [Math.max(1, Math.floor(width * scale)), Math.max(1, Math.floor(height * scale))];
}

/** Makes one thing for each distinct kind of target, on first use, as any renderer caches its pipelines. */
export function byLayout<Item>(make: (spec: TargetSpec) => Item): (spec: TargetSpec) => Item {
  const items = new Map<string, Item>();
  return (spec) => {
    const key = `${spec.colors} ${spec.depth}`;
    if (!items.has(key)) items.set(key, make(spec));
    return items.get(key)!;
  };
}

/** A full-screen triangle that writes {@linkcode DRAWN} to each colour attachment. */
export function drawWgsl({ colors }: TargetSpec): string {
  return `
    @vertex fn vertexMain(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
      return vec4f(f32(index & 1) * 4 - 1, f32(index >> 1) * 4 - 1, 0, 1);
    }
    struct Out { ${colors.map((_, index) => `@location(${index}) color${index}: vec4f`)} }
    @fragment fn fragmentMain() -> Out { return Out(${colors.map(() => `vec4f(${DRAWN})`)}); }`;
}
