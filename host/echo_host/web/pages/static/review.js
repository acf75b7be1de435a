// Draws the Review page's timelines and trends.

import { byId, pageData, sleep } from "./api.js";
import { axis, colour, plot } from "./charts.js";
import { clockAxis, drawTimeline } from "./timeline.js";

const { home, timelines, days, cued, triggers, trends } = pageData("review");
const all = (selector) => document.querySelectorAll(selector);

function shownHours() {
  const worn = timelines.flatMap((day) => day.steps.filter((step) => step.off < 1).map((step) => step.hour));
  const whole = Math.max(...timelines.map((day) => day.hours));
  if (byId("whole-day").checked || !worn.length) return [0, whole];
  return [Math.max(0, Math.floor(Math.min(...worn) - 0.25)), Math.min(whole, Math.ceil(Math.max(...worn) + 0.4))];
}

/** One measure as a line, over the wearer's baseline. Values from a first-release wearable stand apart, hollow. */
function drawTrend(element) {
  const trend = trends.find(({ words }) => words.name === element.dataset.trend);
  const { name, unit, scale, digits } = trend.words;
  const { x, labels, xaxis, shapes } = days.length > 1 ? byDay() : byHalfHour(element);
  const scaled = (values) => values.map((value) => (value === null ? null : value * scale));
  const color = colour(name === "pressed_share" ? "pressed" : "accent");
  const guide = (dash) => ({ mode: "lines", line: { color: colour("muted"), width: 1.5, dash }, hoverinfo: "skip" });
  const points = { x, text: labels, hovertemplate: `%{text}: %{y:.${digits}f}${unit}<extra></extra>`, cliponaxis: false };
  const empty = [...trend.values, ...trend.release_1].every((value) => value === null);
  const traces = [
    { x, y: scaled(trend.chance), ...guide("dot") },
    { x: xaxis.range, y: scaled(empty ? [] : [trend.baseline, trend.baseline]), ...guide("dash") },
    { ...points, y: scaled(trend.release_1), mode: "markers", marker: { symbol: "circle-open", color, size: 8 } },
    { ...points, y: scaled(trend.values), mode: "lines+markers", line: { color, width: 2 } },
  ];
  return plot(element, traces, {
    margin: { l: 58, r: 18, t: 8, b: 40 },
    xaxis,
    yaxis: axis({ ticksuffix: unit, nticks: 5, rangemode: trend.from_zero ? "tozero" : "normal", visible: !empty }),
    shapes,
    annotations: empty ? [{ text: "Not measured", xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false }] : [],
  });
}

function byHalfHour(element) {
  const [day] = timelines;
  return {
    x: day.trend.map((point) => point.hour),
    labels: day.trend.map((point) => point.clock),
    xaxis: clockAxis(day, shownHours(), element.clientWidth - 70),
    shapes: [],
  };
}

function byDay() {
  const dates = days.map((day) => new Date(`${day}T12:00`));
  const words = (date, parts) => date.toLocaleDateString("en-GB", parts);
  const x = days.map((_, n) => n);
  const tickvals = x.filter((n) => n % Math.ceil(days.length / 7) === 0);
  const above = days.length > 7 ? { month: "short" } : { weekday: "short" };
  const ticktext = tickvals.map((n) => `${words(dates[n], above)}<br>${dates[n].getDate()}`);
  const shade = { type: "rect", y0: 0, y1: 1, yref: "paper", layer: "below", line: { width: 0 }, fillcolor: colour("cued") };
  return {
    x,
    labels: dates.map((date) => words(date, { weekday: "short", day: "numeric", month: "short" })),
    xaxis: axis({ range: [-0.4, days.length - 0.6], tickvals, ticktext, tickangle: 0, showgrid: false, tickfont: { size: 11 } }),
    shapes: cued.includes(true) ? [{ ...shade, x0: cued.indexOf(true) - 0.5, x1: cued.lastIndexOf(true) + 0.5 }] : [],
  };
}

function openEvent({ points: [{ customdata: key }] }) {
  if (key) location.assign(`${home}/events/${key}`);
}

async function drawAll() {
  const highest = Math.max(0.1, ...timelines.flatMap((day) => day.steps.map((step) => step.active ?? 0)));
  for (const element of all("[data-timeline]")) {
    const view = { range: shownHours(), top: Math.ceil(10 * highest) / 10, compact: timelines.length > 1, triggers };
    await drawTimeline(element, timelines[element.dataset.timeline], view);
    element.removeAllListeners("plotly_click");
    element.on("plotly_click", openEvent);
    // Each chart shows as soon as it is ready, and the page answers keys meanwhile.
    await sleep(0);
  }
  for (const element of all("[data-trend]")) {
    await drawTrend(element);
    await sleep(0);
  }
}

byId("whole-day")?.addEventListener("change", drawAll);
matchMedia("(max-width: 700px)").addEventListener("change", drawAll);
drawAll();
