// Opens what unfold writes in Chromium. UNFOLD and CHROMIUM name the two programs.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const folder = mkdtempSync(join(tmpdir(), "unfold-"));
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM, args: ["--disable-quic"] });
after(() => browser.close().then(() => rmSync(folder, { recursive: true })));

export function fileWith(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

// The last of `flags` takes the file, which is opened offline. `troubles` collects errors, dialogs and other requests.
export async function openOutput(name, flags) {
  const file = join(folder, name);
  const { status, stderr } = spawnSync(process.env.UNFOLD, [...flags, file], { encoding: "utf8" });
  assert.ok(status === 0 || status === 1, stderr);
  const page = await browser.newPage({ offline: true, viewport: { width: 1400, height: 900 } });
  const troubles = [];
  page.on("pageerror", (error) => troubles.push(error));
  page.on("dialog", (dialog) => (troubles.push(dialog.message()), dialog.dismiss()));
  page.on("console", (message) => message.type() === "error" && troubles.push(message.text()));
  page.on("request", (request) => request.url().endsWith(name) || troubles.push(request.url()));
  await page.goto(pathToFileURL(file).href);
  return { page, troubles };
}

export async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}
