// Playwright drives only its own build of Firefox, so this takes Puppeteer.
import assert from "node:assert/strict";
import $ from "dax";
import { launch, type Page, type Viewport } from "puppeteer-core";
import { serveFiles } from "./serve.ts";

/** Firefox logs a bad shader even where an error scope catches it. */
const SHADER_LOG = /errors while creating shader module|^\s*Shader '.*' (parsing|validation) error/;

/** The page's own server is the proxy for every address, and it passes nothing on. No name is ever looked up. */
function preferencesFor(port: number): Record<string, string | number | boolean> {
  return {
    "dom.webgpu.enabled": true,
    "gfx.webgpu.ignore-blocklist": true,
    "network.proxy.type": 1,
    "network.proxy.http": "127.0.0.1",
    "network.proxy.http_port": port,
    "network.proxy.ssl": "127.0.0.1",
    "network.proxy.ssl_port": port,
    "network.proxy.allow_hijacking_localhost": true,
    "network.proxy.testing_localhost_is_secure_when_hijacked": true,
    "network.proxy.allow_bypass": false,
    "network.proxy.failover_direct": false,
    "network.dns.disabled": true,
    "network.trr.mode": 5,
    "network.http.http3.enable": false,
    "network.captive-portal-service.enabled": false,
    "network.connectivity-service.enabled": false,
  };
}

/** Opens `files` in Firefox, with a new profile. Any error or warning of the page is thrown. */
export async function inFirefox<Result>(
  files: Record<string, string>,
  viewport: Viewport | undefined,
  body: (page: Page) => Promise<Result>,
): Promise<Result> {
  await using server = serveFiles(files);
  await using browser = await launch({
    browser: "firefox",
    executablePath: await $.which(Deno.env.get("FIREFOX") ?? "firefox-esr"),
    extraPrefsFirefox: preferencesFor(server.addr.port),
    defaultViewport: viewport,
    protocolTimeout: 600_000,
  });
  const page = await browser.newPage();
  const problems: string[] = [];
  page.on("pageerror", (error) => void problems.push(String(error)));
  page.on("console", (message) => {
    if (["error", "warn"].includes(message.type()) && !SHADER_LOG.test(message.text())) problems.push(message.text());
  });
  await page.goto(`http://127.0.0.1:${server.addr.port}/`);
  const result = await body(page);
  assert.deepEqual(problems, []);
  return result;
}
