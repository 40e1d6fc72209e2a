import assert from "node:assert/strict";
import $ from "dax";
import { type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { serveFiles } from "./serve.ts";

const FLAGS = [
  "--enable-unsafe-webgpu",
  "--enable-features=Vulkan",
  "--enable-blink-features=ColorSpacePredefinedLinearSpaces",
  "--use-vulkan=swiftshader",
  "--use-angle=swiftshader",
  "--use-webgpu-adapter=swiftshader",
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** Opens `files` in Chromium. Any error or warning of the page is thrown. */
export async function inPage<Result>(
  files: Record<string, string>,
  options: BrowserContextOptions,
  body: (page: Page) => Promise<Result>,
): Promise<Result> {
  const server = serveFiles(files);
  const browser = await chromium.launch({
    executablePath: await $.which(Deno.env.get("CHROMIUM") ?? "chromium"),
    args: FLAGS,
  });
  try {
    const page = await browser.newPage(options);
    const problems: string[] = [];
    page.setDefaultTimeout(120_000);
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("console", (message) => ["error", "warning"].includes(message.type()) && problems.push(message.text()));
    await page.goto(`http://127.0.0.1:${server.addr.port}/`);
    const result = await body(page);
    assert.deepEqual(problems, []);
    return result;
  } finally {
    await browser.close();
    await server.shutdown();
  }
}
