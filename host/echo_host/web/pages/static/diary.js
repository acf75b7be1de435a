// Shows what ECHO understood of a diary file, and stores it only when asked.
// The file stays in the browser, and is sent again with each choice.

import { byId, call, toast } from "./api.js";
import { refresh, show } from "./refresh.js";

const MAX_ROWS = 200;
const MAX_UNFOLDED_ROWS = 10;
const form = byId("diary-form");
const problem = form.querySelector("[data-error]");
const sheetBoxes = byId("sheets").querySelector(".row");
// Until somebody ticks a sheet, ECHO chooses them, and refuses where it cannot tell.
let sheetsChosen = false;
let latest = 0;

const counted = (count, thing) => `${count} ${thing}${count === 1 ? "" : "s"}`;

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function dateWords(day) {
  const parts = { weekday: "short", day: "numeric", month: "short", year: "numeric" };
  return new Date(`${day}T12:00`).toLocaleDateString("en-GB", parts).replace(",", "");
}

function request() {
  const [size, limit] = [form.file.files[0].size, Number(form.dataset.limit)];
  if (size > limit) throw new Error(`That is ${Math.ceil(size / 1e6)} MB, and the limit is ${limit / 1e6} MB.`);
  if (sheetsChosen && !sheetBoxes.querySelector(":checked")) throw new Error("Tick the sheets to read.");
  const body = new FormData();
  for (const [name, value] of new FormData(form)) {
    if (value && (name !== "sheets" || sheetsChosen)) body.append(name, value);
  }
  return body;
}

function showSheets({ sheets, problem: refused }) {
  byId("sheets").hidden = !sheets.some((sheet) => sheet.name);
  if (!sheetsChosen) {
    // A refusal may be about which of several sheets to read, and then none is ticked.
    const undecided = refused && sheets.length > 1;
    const box = (sheet) => make("input", { type: "checkbox", name: "sheets", value: sheet.name ?? "", checked: !sheet.left_out && !undecided });
    sheetBoxes.replaceChildren(...sheets.map((sheet) => make("label", { className: "check" }, box(sheet), make("span"))));
  }
  sheetBoxes.querySelectorAll("span").forEach((words, n) => {
    const { name, left_out: why } = sheets[n] ?? { name: words.textContent };
    words.textContent = why && why !== "not chosen" ? `${name} (left out: ${why})` : name;
  });
}

function showColumns(sheets) {
  const read = sheets.filter((sheet) => !sheet.left_out);
  const names = [...new Set((read.length ? read : sheets).flatMap((sheet) => sheet.columns))];
  for (const role of ["date", "time", "fatigue", "note", "wearer"]) {
    const select = form.elements[`${role}_column`];
    const chosen = select.value;
    const found = [...new Set(read.map((sheet) => sheet.understood[role]))].filter(Boolean).join(", ");
    const options = [new Option(chosen ? "Tell from the file" : found ? `${found} (found)` : "Not found", "")];
    options.push(...names.map((name) => new Option(name, name)));
    if (role !== "date" && role !== "fatigue") options.push(new Option("No such column", form.dataset.noColumn));
    select.replaceChildren(...options);
    select.value = options.some((option) => option.value === chosen) ? chosen : "";
  }
}

function summaryOf({ ratings, replaced, scale, notes }) {
  const days = ratings.map((rating) => rating.day).sort();
  const people = [...new Set(ratings.map((rating) => rating.wearer))].join(", ");
  const when = days[0] === days.at(-1) ? `on ${dateWords(days[0])}` : `from ${dateWords(days[0])} to ${dateWords(days.at(-1))}`;
  const onScale = scale ? `The scale is ${scale.replace("-", " to ")}.` : "The scale is not known. Choose it above to have the ratings checked.";
  const warnings = replaced ? [`This replaces ${counted(replaced, "stored rating")} with the same day and time.`, ...notes] : notes;
  return [
    make("p", {}, make("b", {}, `${counted(ratings.length, "rating")} of ${people}, ${when}.`), ` ${onScale} Nothing is stored yet.`),
    ...warnings.map((text) => make("p", { className: "notice warn" }, text)),
  ];
}

function showRatings(found) {
  const { ratings, left_out: leftOut } = found;
  byId("summary").replaceChildren(...(ratings.length ? summaryOf(found) : []));
  byId("found").hidden = !ratings.length;
  const rows = ratings.slice(0, MAX_ROWS).map(({ wearer, day, clock, fatigue, note }) => [wearer, `${dateWords(day)} ${clock}`, fatigue, note]);
  if (ratings.length > MAX_ROWS) rows.push(["", `and ${ratings.length - MAX_ROWS} more`, "", ""]);
  const tableRow = (cells) => make("tr", {}, ...cells.map((cell) => make("td", { className: "text" }, cell)));
  byId("found").querySelector("tbody").replaceChildren(...rows.map(tableRow));
  byId("left-out").hidden = !leftOut.length;
  byId("left-out").open = leftOut.length <= MAX_UNFOLDED_ROWS;
  byId("left-out").querySelector("summary").textContent = `${counted(leftOut.length, "row")} left out`;
  const item = ({ sheet, line, reason }) => make("li", {}, `${sheet ? `${sheet}, line` : "Line"} ${line}: ${reason}`);
  byId("left-out").querySelector("ul").replaceChildren(...leftOut.slice(0, MAX_ROWS).map(item));
  byId("store").hidden = !ratings.length;
  byId("store").textContent = `Import ${counted(ratings.length, "rating")}`;
}

function tell(text) {
  Object.assign(problem, { textContent: text ?? "", hidden: !text });
}

async function preview() {
  const asked = ++latest;
  byId("store").hidden = true;
  try {
    const found = await call("POST /api/diary/preview", request());
    if (asked !== latest) return;
    byId("understood").hidden = !found.sheets.length;
    showSheets(found);
    showColumns(found.sheets);
    showRatings(found);
    tell(found.problem);
  } catch (error) {
    if (asked !== latest) return;
    showRatings({ ratings: [], left_out: [] });
    tell(error.message);
  }
  byId("decide").hidden = false;
}

function forgetChoices() {
  latest++;
  sheetsChosen = false;
  sheetBoxes.replaceChildren();
  for (const select of byId("understood").querySelectorAll("select")) select.value = "";
  byId("understood").hidden = byId("decide").hidden = true;
  tell(null);
}

form.addEventListener("reset", () => {
  forgetChoices();
  form.file.focus();
});

form.addEventListener("change", ({ target }) => {
  if (target === form.file) forgetChoices();
  if (target.name === "sheets") sheetsChosen = true;
  if (form.file.files.length) preview();
});

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const button = byId("store");
  if (button.hidden || byId("decide").hidden || button.ariaBusy) return;
  button.ariaBusy = "true";
  try {
    const { ratings } = await call("POST /api/diary", request());
    form.reset();
    await refresh();
    show("ratings");
    toast(`Ratings imported: ${ratings.length}. You can undo this under Earlier imports.`);
  } catch (error) {
    tell(error.message);
  } finally {
    button.ariaBusy = null;
  }
});
