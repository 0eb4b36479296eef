"use strict";
// An element for each bar would make a large report slow, so the pointer's place is looked up instead.
const data = JSON.parse(document.getElementById("operations").textContent);
const tip = document.getElementById("tip");

function span(time) {
  const digits = Math.abs(time) >= 10 ? { maximumFractionDigits: 2 } : { maximumSignificantDigits: 4 };
  return `${time.toLocaleString("en", { useGrouping: false, ...digits })} ${data.unit}`.trim();
}

function when(time) {
  if (!data.clock) return span(time);
  const { seconds, zeros } = data.clock;
  const zero = zeros.findLast(([from]) => from <= time)[1];
  const moment = new Date((zero + time * seconds + (seconds > 1 ? 30 : 0.5)) * 1000);
  return moment.toISOString().slice(0, seconds > 1 ? 16 : 19).replace("T", " ");
}

function describeOperation(plan, k, j) {
  const { start, end, wait } = data.plans[plan];
  const [name, family] = data.products[k];
  const safe = plan === "safe";
  const lines = [`${k + 1}. ${name}`, data.stages[j] + (family ? ` · family ${family}` : "")];
  const [from, to] = [when(start[k][j]), when(end[k][j])];
  lines.push(safe ? `Not before ${from}, done by ${to}` : `${from} to ${to}`);
  if (j < data.stages.length - 1) {
    const limit = data.limits[k][j] === null ? "no limit" : `limit ${span(data.limits[k][j])}`;
    lines.push(`Then waits ${safe ? "at most " : ""}${span(wait[k][j])}, ${limit}`);
  }
  return lines;
}

function describeChangeover(k, j) {
  const family = ([name, family]) => family || name;
  const pair = `${family(data.products[k - 1])} to ${family(data.products[k])}`;
  return [`Changeover on ${data.stages[j]}`, `${pair}: ${span(data.changeovers[k][j])}`];
}

// The position whose span is nearest to the time, if that is within the slack; else -1.
function nearest(time, slack, spanOf) {
  let best = -1;
  data.products.forEach((_, k) => {
    const [from, to] = spanOf(k);
    const distance = Math.max(from - time, time - to, 0);
    if (to > from && distance < slack) [best, slack] = [k, distance];
  });
  return best;
}

function describe(plan, time, lane, slack) {
  const { start, end, wait, leave } = data.plans[plan];
  const j = Math.floor(lane);
  if (lane - j > data.barBottom && j < data.stages.length - 1) {
    const k = nearest(time, slack, (k) => [start[k][j + 1] - wait[k][j], start[k][j + 1]]);
    if (k >= 0) return describeOperation(plan, k, j);
  }
  const cleaning = (k) => (leave && k ? [leave[k - 1][j], leave[k - 1][j] + data.changeovers[k][j]] : [0, 0]);
  const cleaned = nearest(time, Number.MIN_VALUE, cleaning);
  if (cleaned >= 0) return describeChangeover(cleaned, j);
  const k = nearest(time, slack, (k) => [start[k][j], end[k][j]]);
  return k >= 0 ? describeOperation(plan, k, j) : null;
}

function point(figure, event) {
  const [from, to, left, right, top, bottom] = figure.dataset.geometry.split(" ").map(Number);
  const box = figure.querySelector("svg").getBoundingClientRect();
  const x = ((event.clientX - box.left) / box.width - left) / (right - left);
  const y = ((event.clientY - box.top) / box.height - top) / (bottom - top);
  const inside = x >= 0 && x <= 1 && y >= 0 && y < 1;
  const slack = (2 * (to - from)) / box.width;
  const lines = inside && describe(figure.dataset.plan, from + x * (to - from), y * data.stages.length, slack);
  tip.hidden = !lines;
  if (!lines) return;
  tip.textContent = lines.join("\n");
  tip.style.left = "0";
  const beside = (at, size, room) => `${at + size + 30 > room ? Math.max(0, at - size - 12) : at + 14}px`;
  tip.style.top = beside(event.clientY, tip.offsetHeight, innerHeight);
  tip.style.left = beside(event.clientX, tip.offsetWidth, innerWidth);
}

for (const figure of document.querySelectorAll(".gantt")) {
  figure.addEventListener("pointermove", (event) => point(figure, event));
  figure.addEventListener("pointerdown", (event) => point(figure, event));
  figure.addEventListener("mouseleave", () => (tip.hidden = true));
}
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((part) => (part.open = true)));
