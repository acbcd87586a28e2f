// The page of `--report`.
import assert from "node:assert/strict";
import { test } from "node:test";
import { fileWith, openOutput, press } from "./open.mjs";

const open = (name, net, flags) => openOutput(name, ["--net", net, ...flags.split(" "), "--report"]);
const names = async (scope, selector) => (await scope.locator(`.sheet:visible ${selector} > title`).allTextContents()).sort();
const marked = (scope) => names(scope, ".place.one");
const status = (scope) => scope.locator("output:visible").textContent();
const five = (stem) => [0, 1, 2, 3, 4].map((at) => stem + at);

// The texts in the visible pictures that lie on each other, or reach beyond their picture.
function clashes(page) {
  return page.evaluate(() => {
    const found = [];
    for (const svg of document.querySelectorAll("svg")) {
      const whole = svg.getBoundingClientRect();
      const texts = [...svg.querySelectorAll("text")].filter((text) => whole.width > 0 && text.textContent);
      const boxes = texts.map((text) => text.getBoundingClientRect());
      boxes.forEach((one, at) => {
        const overlaps = (other) => one.left < other.right && other.left < one.right && one.top + 3 < other.bottom && other.top + 3 < one.bottom;
        const isClipped = one.left < whole.left || one.right > whole.right || one.top < whole.top || one.bottom > whole.bottom;
        if (isClipped || boxes.slice(0, at).some(overlaps)) found.push(texts[at].textContent);
      });
    }
    return found;
  });
}

async function assertTidy(page, troubles) {
  for (const width of [1400, 390]) {
    await page.setViewportSize({ width, height: 900 });
    assert.deepEqual(await clashes(page), []);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
  }
  assert.deepEqual(troubles, []);
}

test("a deadlock is stepped through by keys, buttons and events, and shows what is lacking", async () => {
  const { page, troubles } = await open("deadlock.html", "philosophers", "--check deadlock --check safe");
  assert.deepEqual(await page.locator("h2").allTextContents(), ["FAILS deadlock-free", "holds safe"]);
  assert.deepEqual(await marked(page), five("hold"));
  assert.deepEqual(await names(page, ".end .waiting"), five("second"));
  assert.deepEqual(await names(page, ".end .place.lacks"), five("fork"));
  await press(page, "Home", "ArrowLeft");
  assert.deepEqual(await marked(page), [...five("fork"), ...five("think")]);
  assert.deepEqual(await names(page, ".end .waiting"), []);
  assert.equal(await page.locator(".order .later").count(), 5);
  await press(page, "ArrowRight");
  await page.getByRole("button", { name: "Fire" }).click();
  assert.equal(await status(page), "firing 2 of 5: first1");
  assert.deepEqual(await names(page, ".current"), ["first1"]);
  assert.deepEqual((await marked(page)).filter((name) => name.startsWith("hold")), ["hold0", "hold1"]);
  await page.locator(".order .node", { hasText: "first3" }).click();
  assert.equal(await status(page), "firing 4 of 5: first3");
  await press(page, "ArrowRight", "ArrowRight");
  assert.deepEqual(await marked(page), five("hold"));
  await assertTidy(page, troubles);
});

test("a livelock goes round its loop, and keeps the tokens that it gains", async () => {
  const net = fileWith("retry.net", "pl idle (1)\ntr ask idle -> wait\ntr serve wait -> idle\ntr clash wait -> back log\ntr retry back -> wait");
  const { page, troubles } = await open("livelock.html", net, "--progress serve --shortest");
  assert.equal(await status(page), "firing 1 of 1: ask; the loop starts here");
  assert.deepEqual(await names(page, ".loop"), ["clash", "retry"]);
  await press(page, "ArrowRight", "ArrowRight", "ArrowRight");
  assert.equal(await status(page), "loop, round 2, firing 1: clash");
  assert.deepEqual([await marked(page), await page.locator(".count", { hasText: "2" }).count()], [["back"], 1]);
  await press(page, "End");
  assert.deepEqual(await marked(page), ["wait"]);
  await assertTidy(page, troubles);
});

test("a CSC conflict has two runs, whose waveforms end in one code", async () => {
  const stg = ".inputs go\n.outputs done\n.graph\ngo+ go-\ngo- done+\ndone+ done-\ndone- go+\n.marking {<done-,go+>}\n.end";
  const { page, troubles } = await open("csc.html", fileWith("pulse.g", stg), "--check csc");
  const [first, other] = await page.locator(".player").all();
  for (const run of [first, other]) assert.deepEqual(await run.locator(".signal text").allTextContents(), ["go", "0", "done", "0"]);
  assert.deepEqual([await marked(first), await marked(other)], [["<go-,done+>"], ["<done-,go+>"]]);
  await first.focus();
  await press(page, "ArrowLeft");
  assert.deepEqual([await marked(first), await marked(other)], [["<go+,go->"], ["<done-,go+>"]]);
  assert.equal(await first.locator(".column.current").textContent(), "go+");
  await first.locator(".column").last().click();
  assert.match(await status(first), /^firing 2 of 2: go-/);
  await assertTidy(page, troubles);
});

test("each of several witnesses can be chosen", async () => {
  const net = fileWith("two.net", "pl p (1)\ntr a p -> q\ntr b q -> r\ntr c p -> s");
  const { page, troubles } = await open("two.html", net, "--check deadlock --shortest --witnesses all");
  assert.deepEqual(await marked(page), ["s"]);
  await page.selectOption("select", "2");
  await page.getByRole("button", { name: "Back" }).click();
  assert.deepEqual(await marked(page), ["q"]);
  await assertTidy(page, troubles);
});

test("names stay text in the page and in the picture", async () => {
  const odd = [`<b>&"`, "</script><script>alert(1)</script>", `"><img src=x onerror='alert(2)'>`, "<!-- a &amp; b"];
  const net = fileWith("names.net", `net {${odd[1]}} pl {${odd[0]}} (1)\ntr {${odd[1]}} {${odd[0]}} -> {${odd[2]}}\ntr {${odd[3]}} {${odd[2]}} {${odd[0]}} ->`);
  for (const file of ["names.html", "names.svg"]) {
    const { page, troubles } = await open(file, net, "--check deadlock --cover <b>*");
    assert.deepEqual(await page.locator(".net").first().locator("title").allTextContents(), [odd[1], odd[3], odd[0], odd[2]]);
    assert.equal(await page.locator("b, img, parsererror").count(), 0);
    if (file.endsWith("html")) {
      assert.ok((await status(page.locator(".player").first())).includes(odd[1]));
      assert.equal(await page.title(), odd[1]);
    }
    assert.deepEqual([await clashes(page), troubles], [[], []]);
  }
});

test("a witness of full_xor is drawn around the firing in hand", async () => {
  const { page, troubles } = await open("full_xor.html", "full_xor", "--reach h0.w0.shifts=27");
  assert.deepEqual(await names(page, ".end .issue.one"), ["h0.w0.shifts=27"]);
  assert.match(await page.locator(".sheet:visible figcaption").textContent(), /of 5,729 places .* left out/);
  assert.ok((await page.content()).length < 5e6);
  await press(page, "Home");
  for (let firing = 0; firing < 60; firing++) {
    await press(page, "ArrowRight");
    const fired = await names(page, ".current");
    assert.ok(fired.length === 1 && (await status(page)).endsWith(fired[0]));
    assert.deepEqual(await clashes(page), []);
  }
  await assertTidy(page, troubles);
});

test("a coloured net is drawn as its modeller drew it, and the colours move", async () => {
  const { page, troubles } = await open("coloured.html", "philosophers_coloured", "--cover eat[p1] --shortest");
  const colours = () => page.locator(".sheet .coloured .label text:last-child").allTextContents();
  assert.deepEqual(await colours(), ["p2, p3, p4, p5", "p3, p4, p5", "", "p1"]);
  await press(page, "ArrowLeft");
  assert.deepEqual(await colours(), ["p2, p3, p4, p5", "p2, p3, p4, p5", "p1", ""]);
  assert.deepEqual([await names(page, ".current"), await status(page)], [["first"], "firing 1 of 2: first[x=p1]"]);
  await press(page, "Home");
  assert.deepEqual(await colours(), ["p1, p2, p3, …", "p1, p2, p3, …", "", ""]);
  await assertTidy(page, troubles);
});
