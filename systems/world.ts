import type { StatusValue } from "../resources/api/components.ts";
import type { AnyComponent, Component, Entity, Framebuffer, Renderbuffer } from "../resources/api/entity.ts";
import { refuse } from "../resources/api/errors.ts";
import { WorldEvents } from "../resources/api/events.ts";
import type { ComputeCallback, DrawCallback, EncodeCallback, ExternalCallback } from "../resources/api/frame.ts";
import type { Limits } from "../resources/api/limits.ts";
import type { Stats, Timings, TraceEntry, TraceOptions } from "../resources/api/stats.ts";
import { TRACE } from "../resources/arguments/options.ts";
import { check, FUNCTION, oneOf } from "../resources/arguments/rules.ts";
import type { Aspect, FormatName } from "../resources/pixels/formats.ts";
import type { Dimensions } from "../resources/pixels/geometry.ts";
import type { PixelSource, RgbPixels, WebImage } from "../resources/pixels/pictures.ts";
import type { ArrayOf, PixelArray, Pixels, PixelsOf } from "../resources/pixels/pixels.ts";
import { allEnded, ASYNC_DISPOSE, DISPOSE } from "../resources/platform/runtime.ts";
import { State } from "../resources/state/state.ts";
import type { Watcher } from "../resources/state/store.ts";
import { layoutOf } from "../resources/work/layout.ts";
import { checkStatus, checkTarget } from "./calls/checks/handles.ts";
import { begin, type Beginning } from "./calls/entities/creation.ts";
import { despawn } from "./calls/entities/despawning.ts";
import { checkComponents, checkLookup, removeComponent, setComponent, watch } from "./calls/entities/entities.ts";
import { attach, createFramebuffer } from "./calls/entities/framebuffers.ts";
import { exportTexture, importTexture, replaceTexture } from "./calls/entities/interop.ts";
import { spawn } from "./calls/entities/owners.ts";
import { part, previousOf } from "./calls/entities/parts.ts";
import { createRenderbuffer, reconfigure, resizeViewport } from "./calls/entities/renderbuffers.ts";
import { createSurface } from "./calls/entities/surfaces.ts";
import { blit } from "./calls/work/blit.ts";
import { readBuffer, writeBuffer } from "./calls/work/buffers.ts";
import { capture } from "./calls/work/captures.ts";
import { clear } from "./calls/work/clears.ts";
import { generateMipmaps } from "./calls/work/mipmaps.ts";
import { pass } from "./calls/work/passes.ts";
import { present } from "./calls/work/present.ts";
import { read } from "./calls/work/reads.ts";
import { encode, queueExternal } from "./calls/work/users_work.ts";
import { write } from "./calls/work/writes.ts";
import { holdBack } from "./connection/back_pressure.ts";
import { Connection } from "./connection/connection.ts";
import { yieldIfDue } from "./connection/pacing.ts";
import { traceOf } from "./gpu/tracing/trace.ts";
import { Jobs } from "./jobs.ts";
import { Schedule, STAGES } from "./schedule.ts";
import type * as Options from "../resources/api/options.ts";

/** The state of a world that has not been disposed, for `effect`, which as a method would be in every bundle. */
export let stateOf: (world: World) => State;

/**
 * Renderbuffers, framebuffers and the work queued on them. Calls take effect in the order made, and reach the device
 * at the next {@linkcode World.commit}. A call that throws a `RenderError` has changed nothing.
 */
export class World extends WorldEvents implements Disposable, AsyncDisposable {
  readonly #data: State;
  readonly #connection: Connection;
  readonly #schedule: Schedule;
  readonly #jobs: Jobs;

  static {
    stateOf = (world) => world.#state;
  }

  /** Makes a world on the given device, or on one that it requests with all of the adapter's limits. */
  static async create(options: Options.WorldOptions = {}): Promise<World> {
    const world = new World(await begin(options));
    await world.#connection.gpu?.timer?.prepare();
    return world;
  }

  private constructor(beginning: Beginning) {
    super();
    if (!(beginning?.state instanceof State)) {
      refuse("INVALID_OPERATION", "construct a world", "use await World.create()");
    }
    const { state, device, owned, wishes, trimAfter } = beginning;
    this.#data = state;
    this.#connection = new Connection(state, this, device, owned, wishes);
    this.#schedule = new Schedule(state, this.#connection, trimAfter);
    this.#jobs = new Jobs(state, this.#connection, this.#schedule);
    this.#schedule.onDispose = () => this.#jobs.abandonAll();
  }

  #checkLive(): void {
    if (this.#data.clock.disposed) refuse("INVALID_OPERATION", "use the world", "it has been disposed");
  }

  /** Lets the commit that a read has asked for come first, and the event loop turn, also once disposed. */
  async #pause(): Promise<void> {
    const wasLive = !this.#data.clock.disposed;
    await yieldIfDue();
    if (!wasLive) this.#checkLive();
  }

  #awaitCommit<Result>(result: Promise<Result>): Promise<Result> {
    this.#schedule.requestCommit();
    return this.#schedule.reads.add(result);
  }

  get #state(): State {
    this.#checkLive();
    return this.#data;
  }

  /** The device to build pipelines on. It is another one after a `devicerestored` event. */
  get device(): GPUDevice {
    return this.#connection.device;
  }

  /** What the device can do. */
  get limits(): Limits {
    return this.#data.limits;
  }

  /** The size that relative renderbuffers follow. It is 0×0 while minimised. */
  get viewport(): Dimensions {
    return this.#data.sizes.minimized ? { width: 0, height: 0 } : { ...this.#data.sizes.viewport };
  }

  /** Makes a renderbuffer. It reads as zero colour, depth one and stencil zero until something is drawn. */
  renderbuffer<Name extends FormatName = FormatName>(
    options: Options.RenderbufferOptions & { readonly format: Name },
  ): Renderbuffer<Name> {
    return createRenderbuffer(this.#state, options);
  }

  /** Makes a transient renderbuffer that is a canvas or window. The commit sizes and shows it, if the frame wrote to it. */
  surface(context: GPUCanvasContext, options: Options.SurfaceOptions = {}): Renderbuffer {
    return createSurface(this.#state, context, options);
  }

  /** Makes a framebuffer. It may be incomplete: see {@linkcode World.status}. */
  framebuffer(options: Options.FramebufferOptions = {}): Framebuffer {
    return createFramebuffer(this.#state, options);
  }

  /** Makes an entity that has an owner. */
  spawn(options: Options.SpawnOptions): Entity;
  /** Makes an entity, to hold components of your own or to own others. */
  spawn(): Entity;
  spawn(options: Options.SpawnOptions = {}, index?: unknown): Entity {
    // As the callback of `map`, it is given an item and its index.
    return spawn(this.#state, index === undefined ? options : {});
  }

  /** Removes an entity, and all that it owns. A renderbuffer is detached everywhere, and those that followed its size keep theirs. */
  despawn(entity: Entity): void {
    despawn(this.#state, entity);
    this.#schedule.postponeTrim();
  }

  /** Whether a handle belongs to this world and has not been despawned. */
  alive(entity: Entity): boolean {
    return this.#state.store.alive(entity);
  }

  /** Attaches a renderbuffer at one point of a framebuffer, or with `null` empties that point. */
  attach(framebuffer: Framebuffer, point: Options.AttachmentPoint, renderbuffer: Renderbuffer | null): void {
    attach(this.#state, framebuffer, point, renderbuffer);
  }

  /** Sets the viewport. A width or height of zero keeps all storage, and skips work on the targets that follow it. */
  resize(width: number, height: number): void {
    resizeViewport(this.#state, width, height);
  }

  /** Sets any of a renderbuffer's `Format`, `Size` and `Samples` in one step, which succeeds or fails as a whole. */
  reconfigure(renderbuffer: Renderbuffer, changes: Partial<Options.StorageOptions>): void {
    reconfigure(this.#state, renderbuffer, changes);
  }

  /** The read-only renderbuffer that holds what a `"history"` renderbuffer held at the last commit. */
  previous<Name extends FormatName = FormatName>(renderbuffer: Renderbuffer<Name>): Renderbuffer<Name> {
    return previousOf(this.#state, renderbuffer);
  }

  /** A renderbuffer for one level and layer of another, or for `"all"` of either, the same each time. It follows resizes, and ends with its whole. */
  part<Name extends FormatName = FormatName>(
    renderbuffer: Renderbuffer<Name>,
    options: Options.PartOptions | Options.RangeOptions = {},
  ): Renderbuffer<Name> {
    return part(this.#state, renderbuffer, options);
  }

  /** An entity's value of a component, or `undefined` if it has none. */
  get<T>(entity: Entity, component: Component<T, unknown>): T | undefined {
    checkLookup(this.#state, entity, component);
    return this.#data.store.get(entity, component);
  }

  /** Whether an entity has a component. */
  has(entity: Entity, component: AnyComponent): boolean {
    checkLookup(this.#state, entity, component);
    return this.#data.store.has(entity, component);
  }

  /** Sets a component. Giving a built-in one the value it already has changes nothing. */
  set<Input>(entity: Entity, component: Component<unknown, Input>, value: NoInfer<Input>): void {
    setComponent(this.#state, entity, component, value);
  }

  /** Removes a `Label`, or a component of your own. */
  remove(entity: Entity, component: AnyComponent): void {
    removeComponent(this.#state, entity, component);
  }

  /** The entities that have all of these components, as a new array. Name their kind with `query<Renderbuffer>`. */
  query<Kind extends Entity = Entity>(...components: AnyComponent[]): Kind[] {
    checkComponents(this.#state, "query", components);
    return this.#data.store.query(components) as Kind[];
  }

  /** Tracks which entities have any of these components set or removed, from now until the watcher is disposed. */
  watch(...components: AnyComponent[]): Watcher {
    return watch(this.#state, components);
  }

  /** Runs `system` in every commit, where drawing belongs. Returns a function that removes it. */
  addSystem(system: (world: World) => void): () => void;
  /** The same, before a stage of your choice. */
  addSystem(stage: Options.Stage, system: (world: World) => void): () => void;
  addSystem(first: Options.Stage | ((world: World) => void), second?: (world: World) => void): () => void {
    const action = "add a system";
    this.#checkLive();
    const isAlone = typeof first === "function" && second === undefined;
    const [stage, system] = isAlone ? ["allocation" as const, first] : [first as Options.Stage, second!];
    check(action, "stage", stage, oneOf(...STAGES));
    check(action, "it", system, FUNCTION);
    const name = `the system${system.name ? ` "${system.name}"` : ""}${isAlone ? "" : ` before "${stage}"`}`;
    return this.#schedule.add({ stage, name, run: () => system(this) });
  }

  /** Whether a framebuffer, or that of a renderbuffer alone, is complete and, if not, why and how to fix it. */
  status(target: Framebuffer | Renderbuffer): StatusValue {
    return checkStatus(this.#state, "get a status", target);
  }

  /** What a pipeline must declare to draw into a complete framebuffer or a renderbuffer. A resize does not change it. */
  layout(target: Framebuffer | Renderbuffer): Options.Layout {
    return layoutOf(checkTarget(this.#state, "get the layout of", target));
  }

  /** Queues a render pass into a framebuffer, or a renderbuffer alone. `draw` runs during the commit. */
  pass(target: Framebuffer | Renderbuffer, draw: DrawCallback): void;
  /** The same, with what it clears, samples and resolves. */
  pass(target: Framebuffer | Renderbuffer, options?: Options.PassOptions, draw?: DrawCallback): void;
  pass(
    target: Framebuffer | Renderbuffer,
    options: Options.PassOptions | DrawCallback = {},
    draw?: DrawCallback,
  ): void {
    if (typeof options === "function" && draw === undefined) pass(this.#state, target, {}, options);
    else pass(this.#state, target, options as Options.PassOptions, draw);
  }

  /** Queues copies or other commands of your own. `run` runs during the commit. */
  encode(options: Options.EncodeOptions, run: EncodeCallback): void {
    encode(this.#state, "commands", options, run);
  }

  /** Queues a compute pass. `run` runs during the commit. */
  compute(options: Options.ComputeOptions, run: ComputeCallback): void {
    encode(this.#state, "dispatches", options, run);
  }

  /**
   * Runs what is queued and then `run`, at once, for a renderer that submits by itself. Padding stays, the frame does
   * not end, and transients keep their contents.
   */
  external(options: Options.EncodeOptions, run: ExternalCallback): void {
    this.#schedule.checkNotCommitting("run external work");
    if (queueExternal(this.#state, options, run)) this.#schedule.runPart();
  }

  /** `queue.writeBuffer` in program order: work that was queued before it sees the old bytes. They are copied at once. */
  writeBuffer(
    buffer: GPUBuffer,
    offset: number,
    data: BufferSource | ArrayBufferView,
    dataOffset?: number,
    size?: number,
    options: Options.WorkOptions = {},
  ): void {
    writeBuffer(
      this.#state,
      buffer,
      offset,
      [data, dataOffset, size],
      options,
      (bytes) => this.#connection.gpu?.writeBuffer(buffer, offset, bytes),
    );
  }

  /** The bytes that a buffer has at this point of program order. It commits the frame as {@linkcode World.read} does. */
  readBuffer(
    buffer: GPUBuffer,
    offset: number = 0,
    size?: number,
    options: Options.WorkOptions = {},
  ): Promise<ArrayBuffer> {
    return this.#awaitCommit(readBuffer(this.#state, buffer, offset, size, options));
  }

  /** Queues a clear, which unlike a pass's can be scissored and write-masked. */
  clear(target: Framebuffer | Renderbuffer, options: Options.ClearOptions): void {
    clear(this.#state, target, options);
  }

  /** Queues a copy between framebuffers or renderbuffers, which can scale, flip, convert and resolve. */
  blit(
    source: Framebuffer | Renderbuffer,
    target: Framebuffer | Renderbuffer,
    options: Options.BlitOptions = {},
  ): void {
    blit(this.#state, source, target, options);
  }

  /** Queues filling every level of every layer from the one above, by default with an area average in linear light. */
  generateMipmaps(renderbuffer: Renderbuffer, options: Options.MipmapOptions = {}): void {
    generateMipmaps(this.#state, renderbuffer, options);
  }

  /** Queues a readback into an array of your own. */
  read<Data extends ArrayBufferView>(
    renderbuffer: Renderbuffer,
    options: Options.ReadOptions<Data> & { readonly into: Data },
  ): Promise<Pixels<Data>>;
  /** Queues a readback. If no commit follows before your synchronous code ends, the read commits the frame. */
  read<Name extends FormatName = FormatName, Plane extends Aspect | undefined = undefined>(
    renderbuffer: Renderbuffer<Name>,
    region?: Options.Region & { readonly aspect?: Plane; readonly label?: string },
  ): Promise<PixelsOf<ArrayOf<Name, Plane>>>;
  /** The same, for an array that may be absent. */
  read<Data extends ArrayBufferView>(
    renderbuffer: Renderbuffer,
    options: Options.ReadOptions<Data>,
  ): Promise<Pixels<Data | PixelArray>>;
  read(renderbuffer: Renderbuffer, region: Options.ReadOptions<unknown> = {}): Promise<Pixels<unknown>> {
    return this.#awaitCommit(read(this.#state, renderbuffer, region));
  }

  /** Takes a screenshot into an array of your own. */
  capture<Data extends ArrayBufferView>(
    renderbuffer: Renderbuffer,
    options: Options.ReadOptions<Data> & { readonly into: Data },
  ): Promise<Pixels<Data>>;
  /** A read that ends no frame. It happens at the end of the next commit, or for a transient of the next that writes it. */
  capture<Name extends FormatName = FormatName, Plane extends Aspect | undefined = undefined>(
    renderbuffer: Renderbuffer<Name>,
    region?: Options.Region & { readonly aspect?: Plane; readonly label?: string },
  ): Promise<PixelsOf<ArrayOf<Name, Plane>>>;
  /** The same, for an array that may be absent. */
  capture<Data extends ArrayBufferView>(
    renderbuffer: Renderbuffer,
    options: Options.ReadOptions<Data>,
  ): Promise<Pixels<Data | PixelArray>>;
  capture(renderbuffer: Renderbuffer, region: Options.ReadOptions<unknown> = {}): Promise<Pixels<unknown>> {
    return capture(this.#state, renderbuffer, region);
  }

  /** Queues an upload of pixels in the form that {@linkcode World.read} gives, or of a web image. They are copied at once. */
  write(
    renderbuffer: Renderbuffer,
    pixels: PixelSource | ArrayBufferView | Pixels<ArrayBufferView> | RgbPixels | WebImage,
    region: Options.WriteOptions = {},
  ): void {
    write(this.#state, renderbuffer, pixels, region, this.#connection);
  }

  /** Queues showing a renderbuffer on a canvas or window, scaled to fit it. The commit configures and presents it. */
  present(renderbuffer: Renderbuffer, context: GPUCanvasContext, options: Options.PresentOptions = {}): void {
    present(this.#state, renderbuffer, context, options);
  }

  /** Runs the systems and submits the frame. What a callback or system throws drops the frame and comes out here. */
  commit(): void {
    this.#checkLive();
    this.#schedule.commit();
  }

  /**
   * Runs one caller's work as a frame of its own, at once or in its turn, and despawns what `run` has made. It gives
   * what `run` returns once the device has answered, and a failure rejects this job alone. `run` must be synchronous.
   */
  job<Result>(run: () => Result): Promise<Awaited<Result>>;
  /** The same, with a name. */
  job<Result>(options: Options.WorkOptions, run: () => Result): Promise<Awaited<Result>>;
  job<Result>(options: Options.WorkOptions | (() => Result), run?: () => Result): Promise<Awaited<Result>> {
    this.#checkLive();
    if (typeof options === "function" && run === undefined) return this.#jobs.add({}, options);
    return this.#jobs.add(options as Options.WorkOptions, run!);
  }

  /** Back-pressure: resolves at once while the device keeps up, and otherwise when it has caught up enough. */
  async ready(): Promise<void> {
    await this.#pause();
    await holdBack(this.#data, this.#connection);
    this.#connection.reporter.raise();
  }

  /** Resolves when all jobs and all committed work have run, and any error in them has been reported. */
  async idle(): Promise<void> {
    await this.#pause();
    if (this.#jobs.ended) await this.#jobs.ended;
    await this.#connection.gpu?.idle();
    this.#connection.reporter.raise();
  }

  /** Makes a renderbuffer of a texture that someone else owns. The world never pools, pads or destroys it. */
  importTexture(texture: GPUTexture, options: Options.ImportOptions = {}): Renderbuffer {
    return importTexture(this.#state, texture, options);
  }

  /** Puts another texture behind an imported renderbuffer, as after its owner has resized it. */
  replaceTexture(renderbuffer: Renderbuffer, texture: GPUTexture): void {
    replaceTexture(this.#state, renderbuffer, texture);
  }

  /**
   * Commits what is queued, and hands out a persistent renderbuffer's texture at its exact size. The texture is
   * destroyed at the first commit after the renderbuffer's storage changes or it is despawned.
   */
  texture(renderbuffer: Renderbuffer): GPUTexture {
    return exportTexture(this.#state, this.#schedule, renderbuffer);
  }

  /** Memory and counters. It also works after disposal. */
  stats(): Required<Stats> {
    const { sizes: { requiredBytes }, allocation: { paddingBytes, pool }, budget, frame, queue } = this.#data;
    const readback = this.#connection.gpu?.readback;
    return {
      ...this.#connection.reporter.counters,
      requiredBytes,
      paddingBytes,
      pooledBytes: pool.bytes,
      stagingBytes: readback?.staging.bytes ?? 0,
      uploadBytes: this.#connection.gpu?.tools.rings.bytes ?? 0,
      budget,
      frames: frame,
      queuedCommands: queue.length,
      readsInFlight: readback?.inFlight ?? 0,
    };
  }

  /** The commands of the last frame that did more than read, as they ran, with the textures that they used. */
  trace(options: TraceOptions = {}): TraceEntry[] {
    const { full } = check("trace", "options", options, TRACE);
    return traceOf(this.#schedule.lastFrame.steps(full), this.#connection.gpu?.timer?.times, full);
  }

  /** With `timing`: the times of the newest frame whose times have arrived, which they do in any loop that awaits. */
  timings(): Timings | undefined {
    return this.#connection.gpu?.timer?.latest;
  }

  /** Gives back pooled storage and padding now. Contents are kept. */
  trim(): void {
    this.#checkLive();
    this.#schedule.trim();
  }

  /**
   * Carries on, at once, with another device. Handles and components stay, contents are clean, and queued work is
   * dropped. The promise rejects if the device turns out not to be capable.
   */
  replaceDevice(device: GPUDevice): Promise<void> {
    this.#checkLive();
    this.#schedule.checkNotCommitting("replace the device");
    return this.#connection.replace(device, false);
  }

  /** Destroys all that the world made and rejects its pending reads. Within a commit, it waits for the commit's end. */
  dispose(): void {
    this.#schedule.dispose();
  }

  /** The same as {@linkcode World.dispose}, for `using`. */
  [DISPOSE](): void {
    this.dispose();
  }

  /** For `await using`: disposes, and resolves when the runtime has nothing of the world's under way. */
  async [ASYNC_DISPOSE](): Promise<void> {
    this.#connection.gpu?.drain();
    this.dispose();
    await this.#schedule.reads.last;
    await this.#jobs.ended;
    await allEnded();
  }
}
