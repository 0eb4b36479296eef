"use strict";
// An element for each bar would make a large report slow, so the pointer's place is looked up instead.
const readJson = (id) => JSON.parse(document.getElementById(id).textContent);
const page = readJson("page-data");
const schedules = new Map();
const tip = document.getElementById("tip");
const [RUNNING, DONE] = [1, 2];

function span(time) {
  const digits = Math.abs(time) >= 10 ? { maximumFractionDigits: 2 } : { maximumSignificantDigits: 4 };
  return `${time.toLocaleString("en", { useGrouping: false, ...digits })} ${page.unit}`.trim();
}

function when(time) {
  if (!page.clock) return span(time);
  const { seconds, offsets } = page.clock;
  const offset = (offsets.findLast(([from]) => from <= time) ?? offsets[0])[1];
  const moment = new Date((offset + time * seconds + (seconds > 1 ? 30 : 0.5)) * 1000);
  // A unit that is down for good may open again after the last date there is.
  if (!(moment.getUTCFullYear() <= 9999)) return "further notice";
  return moment.toISOString().slice(0, seconds > 1 ? 16 : 19).replace("T", " ");
}

function unitName(data, lane) {
  const [stage, unit] = data.lanes[lane];
  return stage === unit ? stage : `${stage} · ${unit}`;
}

function describeOperation(data, plan, lane, i) {
  const { start, end, wait, leave } = data.plans[plan];
  const [name, family] = data.products[data.position[i]];
  const safe = plan === "safe";
  const lines = [`${data.position[i] + 1}. ${name}`, unitName(data, lane) + (family ? ` · family ${family}` : "")];
  const [from, to] = [when(start[i]), when(end[i])];
  if (data.state[i] === DONE) lines.push(`Done: ${from} to ${to}`);
  else if (data.state[i] === RUNNING) lines.push(`Running since ${from}, ${safe ? "done by" : "until"} ${to}`);
  else lines.push(safe ? `Not before ${from}, done by ${to}` : `${from} to ${to}`);
  if (data.limit[i] !== null) {
    const limit = data.limit[i] < 0 ? "no limit" : `limit ${span(data.limit[i])}`;
    lines.push(`Then waits ${safe ? "at most " : ""}${span(wait[i])}, ${limit}`);
  }
  if (leave[i]) lines.push(`Blocks the unit until ${when(leave[i])}`);
  return lines;
}

function describeChangeover(data, lane, i) {
  const [name, family] = data.products[data.position[i]];
  const pair = `${data.cleanedOff[i]} to ${family || name}`;
  return [`Changeover on ${unitName(data, lane)}`, `${pair}: ${span(data.changeover[i])}`];
}

function describe(data, plan, time, height, slack) {
  const { start, end, ready, wait, leave, cleaning } = data.plans[plan];
  const lane = Math.floor(height);
  if (lane >= data.lanes.length) return null;

  // The lane's operation whose span is nearest to the time, if that is nearer than `reach`; else -1.
  function nearest(reach, spanOf) {
    let best = -1;
    for (let i = data.bounds[lane]; i < data.bounds[lane + 1]; i++) {
      const [from, to] = spanOf(i);
      const distance = Math.max(from - time, time - to, 0);
      if (to > from && distance < reach) [best, reach] = [i, distance];
    }
    return best;
  }

  const waiting = height - lane > page.barBottom ? nearest(slack, (i) => [ready[i], ready[i] + wait[i]]) : -1;
  if (waiting >= 0) return describeOperation(data, plan, lane, waiting);
  const cleaned = nearest(Number.MIN_VALUE, (i) => [cleaning[i], cleaning[i] + data.changeover[i]]);
  if (cleaned >= 0) return describeChangeover(data, lane, cleaned);
  const working = nearest(slack, (i) => [start[i], Math.max(end[i], leave[i])]);
  if (working >= 0) return describeOperation(data, plan, lane, working);
  const closed = data.closed[data.closedOfLane[lane]].find(([from, to]) => from <= time && time < to);
  return closed ? [`${unitName(data, lane)} is closed`, `${when(closed[0])} to ${when(closed[1])}`] : null;
}

function showTip(figure, event) {
  const { plan, source, geometry } = figure.dataset;
  if (!schedules.has(source)) schedules.set(source, readJson(source));
  const [from, to, lanes, left, right, top, bottom] = geometry.split(" ").map(Number);
  const box = figure.querySelector("svg").getBoundingClientRect();
  const x = ((event.clientX - box.left) / box.width - left) / (right - left);
  const y = ((event.clientY - box.top) / box.height - top) / (bottom - top);
  const inside = x >= 0 && x <= 1 && y >= 0 && y < 1;
  const slack = (2 * (to - from)) / box.width;
  const lines = inside && describe(schedules.get(source), plan, from + x * (to - from), y * lanes, slack);
  tip.hidden = !lines;
  if (!lines) return;
  tip.textContent = lines.join("\n");
  // At the left edge it takes its full width, which must be known before it is placed.
  tip.style.left = "0";
  const beside = (at, size, room) => `${at + size + 30 > room ? Math.max(0, at - size - 12) : at + 14}px`;
  tip.style.top = beside(event.clientY, tip.offsetHeight, innerHeight);
  tip.style.left = beside(event.clientX, tip.offsetWidth, innerWidth);
}

for (const figure of document.querySelectorAll(".gantt")) {
  figure.addEventListener("pointermove", (event) => showTip(figure, event));
  figure.addEventListener("pointerdown", (event) => showTip(figure, event));
  figure.addEventListener("mouseleave", () => (tip.hidden = true));
}
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((part) => (part.open = true)));
