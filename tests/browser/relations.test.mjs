import assert from "node:assert/strict";
import { test } from "node:test";

import { fileWith, openOutput, press } from "./open.mjs";

const SHOP = `pl new (1) tr order new -> a b tr check a -> ok tr wait a -> a2 tr retry a2 -> a tr pay b -> paid
  tr {<img src=x onerror=alert(1)>} ok paid -> done`;

const texts = (page, selector) => page.locator(selector).allTextContents();

test("a cell has its sentence and its run, and the keys move among the cells", async () => {
  const { page, troubles } = await openOutput("shop.html", ["relations", "--net", fileWith("shop.net", SHOP), "--out"]);
  assert.equal(await page.locator("#order .node").count(), 6);
  assert.equal(await page.locator("td").count(), 36);

  await page.locator("tr:nth-child(2) td").nth(1).click();
  assert.deepEqual(await texts(page, "#cell > *"), ["order always comes before the first check", "That is proved for all runs."]);
  await press(page, "ArrowDown", "ArrowDown");
  assert.deepEqual(await texts(page, "#cell h2"), ["check can fire with no wait before it"]);
  assert.deepEqual(await texts(page, "#cell li"), ["order", "check"]);
  assert.deepEqual(await texts(page, "#cell .b"), ["check"]);

  await page.selectOption("#relation", "reveals");
  await page.locator("tr:nth-child(2) td").last().click();
  assert.match(await page.locator("#cell").textContent(), /never <img src=x.*Then, again and again:/);
  assert.deepEqual(troubles, []);
});

test("the places have one table and no order", async () => {
  const { page, troubles } = await openOutput("places.html", ["relations", "--places", "--net", "mutex", "--out"]);
  assert.deepEqual(await texts(page, "option"), ["concurrent"]);
  assert.equal(await page.locator("#order").isVisible(), false);
  await page.locator("td").first().click();
  assert.match(await page.locator("#cell").textContent(), /The initial marking shows it/);
  assert.deepEqual(troubles, []);
});
