// The page of `unfold chain`.
import assert from "node:assert/strict";
import { test } from "node:test";
import { fileWith, openOutput, press } from "./open.mjs";

const PAPER = "--net full_xor --weights 0.23,0.92,0.44,0.11,-0.54,-0.19 --lr 0.6".split(" ");

const open = (name, ...flags) => openOutput(name, ["chain", ...flags, "--out"]);
const lit = (page, role) => page.locator(`#graph .node.${role} title`).allTextContents();

test("a click opens a segment, and an event lights up its causes and effects", async () => {
  const { page, troubles } = await open("click.html", ...PAPER, "--weight", "h0.w0");
  assert.ok(await page.locator("dt", { hasText: "subtraction" }).isVisible(), "the story is shown");
  await page.locator("#graph .node.target").click();
  assert.match(await page.textContent("#heading"), /^h0\.w0\.update: \d{3} events$/);
  await page.locator("#graph .node", { hasText: "h0.sum" }).click();
  assert.ok((await lit(page, "cause")).includes("h0.w1.mult"));
  assert.ok((await lit(page, "effect")).includes("h0.w0.update"));
  assert.ok((await lit(page, "apart")).includes("h1.sum"));
  await page.locator("#details button.effect").click();
  assert.deepEqual(await lit(page, "selected"), ["h0.tanh"]);
  assert.deepEqual(troubles, []);
});

test("the keyboard alone opens, moves, searches and clears", async () => {
  const { page, troubles } = await open("keys.html", ...PAPER, "--weight", "h0.w0");
  await press(page, "Tab", "Tab", "ArrowDown", "Enter");
  assert.deepEqual(await lit(page, "selected"), ["a0.fork"]);
  await press(page, "ArrowLeft");
  assert.deepEqual(await lit(page, "selected"), ["load"]);
  await press(page, "/");
  await page.keyboard.type("ROUND.write");
  assert.equal(await page.textContent("#heading"), "Found: 23 events");
  await press(page, "Enter", "End");
  assert.match(await page.textContent(".row.selected"), /round\.write1\./);
  await press(page, "Escape");
  assert.deepEqual(await lit(page, "selected"), []);
  assert.deepEqual(troubles, []);
});

test("names stay text in the page and in the picture", async () => {
  const names = ["</script><script>alert(1)</script>", `"><img src=x onerror='alert(2)'>`, "<!-- a &amp; b & c"];
  const net = fileWith("names.net", `net {${names[0]}} pl p0 (1)\n` + names.map((name, at) => `tr {${name}} p${at} -> p${at + 1}\n`).join(""));
  for (const file of ["names.html", "names.svg"]) {
    const { page, troubles } = await open(file, "--net", net, "--event", names[2]);
    assert.deepEqual(await page.locator(".node title").allTextContents(), names);
    assert.equal(await page.locator("img, parsererror").count(), 0);
    if (file.endsWith("html")) {
      await page.locator(".row").nth(1).click();
      assert.deepEqual(await page.locator("#details button").allTextContents(), [`0 ${names[0]}`, `2 ${names[2]}`]);
      assert.ok((await page.title()).endsWith(names[0]));
    }
    assert.deepEqual(troubles, []);
  }
});

test("over 5,000 events need only the elements that are in view", async (context) => {
  const { page, troubles } = await open("large.html", ...PAPER, "--weight", "h0.w0", "--step", "12", "--since", "start");
  const count = Number((await page.textContent("#heading")).match(/\d+/)[0]);
  assert.ok(count > 5000);
  await page.focus("#list");
  await page.keyboard.press("End");
  assert.match(await page.textContent("#details"), new RegExp(`causes ${count - 1}, effects 0`));
  assert.ok((await page.locator("body *").count()) < 2000);
  const milliseconds = await page.evaluate(() => {
    const start = performance.now();
    for (let step = 0; step < 100; step++) moveBy(-37);
    return (performance.now() - start) / 100;
  });
  context.diagnostic(`${count} events: ${milliseconds.toFixed(1)} ms for each selection`);
  assert.deepEqual(troubles, []);
});

test("a chain of MNIST's size opens, summed up by layer", async () => {
  const { page, troubles } = await open("mnist.html", "--net", "mnist_size", "--weight", "h0.w400", "--step", "2");
  assert.ok(Number((await page.textContent("#heading")).match(/\d+/)[0]) > 300000);
  assert.ok((await page.locator("#graph .node").count()) < 30);
  assert.match(await page.textContent("header"), /784 inputs and 101,632 weights/);
  await page.locator("#graph .node", { hasText: "layer 1: sign" }).click();
  assert.equal(await page.textContent("#heading"), "layer 1: sign: 128 events");
  assert.ok((await lit(page, "cause")).includes("layer 1: sum"));
  assert.ok((await lit(page, "effect")).includes("h0.w400.update"));
  assert.deepEqual(troubles, []);
});
