// The biofeedback screen: the muscle level against a threshold, its trace, and the time within target.

import { byId, call, pageData, requireDevice, toast } from "./api.js";
import { followLive, write } from "./live.js";
import { refresh } from "./refresh.js";

const SHOWN_S = 30;
// A reading stands for the time since the one before. After a longer wait, nothing is known of that time.
const MAX_STEP_S = 1.5;
// The device's decision on speech is about a second old, and the level is that of the last half second.
const DECISION_LAG_S = 0.75;
// The host leaves a session's time out of the day's measures, and knows only its end and its measured time.
const MAX_BREAK_S = 60;
const NUMBER_EVERY_S = 0.5;
const DOING = { rest: "At rest", speech: "Speaking", other: "Moving, not speaking" };
const WORDS = pageData("screen-words");
const screen = byId("screen");

/** Each reading is {time, step, level, speaking, clock}. `level` is null where nothing was measured. */
let shown = [];
let session = null;
let run = null;
let threshold = byId("threshold").valueAsNumber;
let numberTime = -Infinity;

/** Always against the present threshold, so that the totals that are kept are true of the one that is kept. */
function totalsOf(readings) {
  const seconds = (test) => readings.filter(test).reduce((sum, { step }) => sum + step, 0);
  return {
    threshold_percent: threshold,
    measured_s: seconds(() => true),
    within_s: seconds(({ level }) => level <= threshold),
    speaking_s: seconds(({ speaking }) => speaking),
    speaking_within_s: seconds(({ level, speaking }) => speaking && level <= threshold),
  };
}

function showTotals() {
  if (!session) return;
  const totals = totalsOf(session);
  const share = (part, whole) => (whole ? `${Math.round((100 * part) / whole)}%` : "–");
  const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
  write(byId("within-speaking"), share(totals.speaking_within_s, totals.speaking_s));
  write(byId("within"), share(totals.within_s, totals.measured_s));
  write(byId("speaking"), clock(totals.speaking_s));
  write(byId("measured"), clock(totals.measured_s));
}

/** The scale follows the threshold alone, so that the picture holds still. */
function draw() {
  const canvas = byId("trace");
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const colour = (name) => getComputedStyle(canvas).getPropertyValue(name);
  const now = shown.at(-1)?.time ?? 0;
  const x = (time) => (width - 12) * (1 - (now - time) / SHOWN_S);
  const y = (level) => Math.max(3, (height - 3) * (1 - level / (2 * threshold)));

  pen.fillStyle = "#e7f5ef";
  pen.fillRect(0, y(threshold), width, height);
  Object.assign(pen, { strokeStyle: colour("--good"), fillStyle: colour("--good"), lineWidth: 2 });
  pen.setLineDash([10, 7]);
  pen.stroke(new Path2D(`M0 ${y(threshold)}H${width}`));
  pen.font = `700 16px ${getComputedStyle(canvas).fontFamily}`;
  pen.fillText(`Threshold ${threshold}%`, 10, y(threshold) - 8);

  pen.setLineDash([]);
  Object.assign(pen, { strokeStyle: colour("--accent"), lineWidth: 4, lineJoin: "round", lineCap: "round" });
  pen.beginPath();
  let joined = false;
  for (const { time, step, level } of shown) {
    if (level !== null) pen[joined && step ? "lineTo" : "moveTo"](x(time), y(level));
    joined = level !== null;
  }
  pen.stroke();
}

function showState(state, level, words, doing = "") {
  screen.dataset.state = state;
  write(byId("level"), level);
  write(byId("state"), words);
  write(byId("doing"), doing);
}

/** Why this answer has no level to trust, or null if it has one. */
function obstacle({ verdicts, level_percent: level }) {
  const failed = verdicts.find(({ passed, fault }) => !passed && fault !== "waiting");
  if (failed) return `${WORDS.channels[failed.channel] ?? failed.channel}: ${WORDS.faults[failed.fault] ?? failed.fault}`;
  if (byId("no-reference")) return "No reference";
  return level === null ? "No level yet" : null;
}

function doingOf({ activity, pressed_probability: pressed }) {
  if (activity !== "speech" || pressed === null) return DOING[activity] ?? "";
  return pressed >= 0.5 ? "Speaking, in a pressed voice" : "Speaking, in an easy voice";
}

function take(live) {
  if (live.run !== run) [run, shown, numberTime] = [live.run, [], -Infinity];
  const [time, previous, problem] = [live.next_s, shown.at(-1), obstacle(live)];
  if (previous && time <= previous.time) return;
  const step = previous && time - previous.time <= MAX_STEP_S ? time - previous.time : 0;
  const level = problem ? null : live.level_percent;
  const reading = { time, step, level, speaking: live.activity === "speech", clock: Date.now() / 1000 };
  shown = [...shown.filter((earlier) => earlier.time > time - SHOWN_S - 1), reading];
  for (const recent of shown) {
    if (recent.time >= time - DECISION_LAG_S) recent.speaking = reading.speaking;
  }
  if (problem) showState("none", "–", problem);
  else {
    session?.push(reading);
    if (time - numberTime >= NUMBER_EVERY_S) {
      numberTime = time;
      const within = reading.level <= threshold;
      const words = within ? "✓ Within target" : "▲ Above target";
      showState(within ? "within" : "above", `${Math.round(reading.level)}%`, words, doingOf(live));
    }
  }
  showTotals();
  draw();
}

function blank(reason) {
  shown = [];
  showState("none", "–", reason);
  draw();
}

/** Keeps each unbroken part as a session of its own, and gives their number. A part that is kept is dropped. */
async function keepParts() {
  let kept = 0;
  while (session.length) {
    const next = session.findIndex(({ clock }, index) => index && clock - session[index - 1].clock > MAX_BREAK_S);
    const part = session.slice(0, next < 0 ? session.length : next);
    const [totals, ago] = [totalsOf(part), Math.max(0, Date.now() / 1000 - part.at(-1).clock)];
    if (totals.measured_s) {
      await call(`POST ${screen.dataset.wearer}/biofeedback?ended_ago_s=${ago}`, totals);
      kept += 1;
    }
    session.splice(0, part.length);
    if (next < 0) break;
  }
  return kept;
}

let awake = null;

async function startOrFinish() {
  if (!session) {
    requireDevice({ recording: true });
    session = [];
    awake = navigator.wakeLock?.request().catch(() => null);
    write(byId("session"), "Finish the session");
    return showTotals();
  }
  const kept = await keepParts();
  session = null;
  awake?.then((lock) => lock?.release());
  write(byId("session"), "Start a session");
  await refresh();
  if (kept) toast(`The session's totals are kept${kept > 1 ? `, in ${kept} parts, as it had a break` : ""}.`);
  else toast("Nothing was measured, so nothing is kept.", "warn");
}

async function keepThreshold() {
  if (!byId("threshold").reportValidity()) return;
  const { feedback } = await call(`GET ${screen.dataset.wearer}`);
  await call(`PUT ${screen.dataset.wearer}/feedback`, { ...feedback, muscle_level_percent: threshold });
  toast(`The threshold is now ${threshold}%.`);
  // The page says what the device reports, and the host takes a moment to tell it.
  setTimeout(() => refresh().catch(() => null), 4000);
}

function onClick(id, action) {
  const button = byId(id);
  button.onclick = async () => {
    if (button.ariaBusy) return;
    button.ariaBusy = "true";
    await action().catch((error) => toast(error.message, "bad"));
    button.ariaBusy = null;
  };
}

onClick("session", startOrFinish);
onClick("keep-threshold", keepThreshold);
onClick("enlarge", () => (document.fullscreenElement ? document.exitFullscreen() : screen.requestFullscreen()));
byId("enlarge").hidden = !document.fullscreenEnabled;
document.onfullscreenchange = () => write(byId("enlarge"), document.fullscreenElement ? "Leave full screen" : "Full screen");
byId("threshold").oninput = ({ target }) => {
  if (target.validity.valid) threshold = target.valueAsNumber;
  showTotals();
  draw();
};
addEventListener("beforeunload", (event) => {
  if (session?.length) event.preventDefault();
});

draw();
followLive(`${screen.dataset.wearer}/live`, take, blank);
