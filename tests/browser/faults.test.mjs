// The pages of `unfold faults`, and of a fault's chain.
import assert from "node:assert/strict";
import { test } from "node:test";
import { fileWith, openOutput } from "./open.mjs";

const PAPER = "--net full_xor --weights 0.23,0.92,0.44,0.11,-0.54,-0.19 --lr 0.6".split(" ");
const CLASS = "<img src=x onerror=alert(1)>";

// Images of 3 by 3. One neuron looks for the top line and one for the bottom line, and each has an output.
const lines = [[1, 1, 1, -1, -1, -1, -1, -1, -1], [-1, -1, -1, -1, -1, -1, 1, 1, 1]];
const network = fileWith("lines.toml", `version = 1
layers = [9, 2, 2]
output = "argmax"
classes = 10
weights = ${JSON.stringify([...lines.flat(), 1, -1, -1, 1])}
data = [[1, 1, 1, 0, 0, 0, 0, 0, 0, "${CLASS}"], [0, 0, 0, 0, 0, 0, 1, 1, 1, "low"], [0, 0, 0, 0, 1, 0, 1, 0, 0, "low"]]`);

test("the report has the shares, the neurons and the images with their flipped pixels", async () => {
  const { page, troubles } = await openOutput("faults.html", ["faults", "--net", network, "--flip", "inputs", "--up-to", "3", "--report"]);
  assert.match(await page.textContent("#summary"), /2 of 3 rows can change their prediction, and 1 provably cannot/);
  assert.deepEqual(await page.locator("#shares dd:nth-of-type(3n)").allTextContents(), ["66.7%", "66.7%", "33.3%"]);
  assert.deepEqual(await page.locator("#neurons dt").allTextContents(), ["h0", "h1"]);
  const fragile = page.locator("figure", { hasText: "row 3" });
  assert.equal(await fragile.locator("svg .set, svg .cleared").count(), 1);
  assert.ok((await fragile.textContent()).includes(CLASS));
  assert.ok((await fragile.locator("svg").boundingBox()).width > 100);
  await page.locator("summary").click();
  assert.equal(await page.locator("tr:visible").count(), 4);
  assert.equal(await page.locator("img").count(), 0);
  assert.deepEqual(troubles, []);
});

test("a fault's chain has both values in its picture and in its list", async () => {
  const { page, troubles } = await openOutput("fault.html", ["chain", ...PAPER, "--row", "4", "--flip", "a0,h0.w1", "--out"]);
  assert.deepEqual((await page.locator("#graph .node.target title").allTextContents()).map((it) => it.split(/[\n:]/)[0]), ["a0.fork", "h0.w1.binarise"]);
  await page.locator("#graph .node", { hasText: "h0.sum" }).click();
  assert.match(await page.textContent(".row.selected"), /h0\.sum\.0_-1: 2 -> -1/);
  assert.ok((await page.locator("#graph .node.effect").count()) > 2);
  assert.deepEqual(troubles, []);
});

test("a fault that nothing feels has an empty page", async () => {
  const { page, troubles } = await openOutput("unfelt.html", ["chain", ...PAPER, "--row", "1", "--flip", "h0.w0.b3", "--out"]);
  assert.match(await page.textContent("#heading"), /0 events/);
  assert.deepEqual(troubles, []);
});
