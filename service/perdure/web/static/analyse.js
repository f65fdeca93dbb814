// From a table to a queued job. The view is built once, so it keeps its state while a report is read.

import { attempt, post, read, Refusal, request } from "./api.js";
import { choice, field, offer } from "./controls.js";
import { button, element, fill, heading, link, note, problemBox } from "./dom.js";
import { figure, spelled } from "./format.js";
import { acceptDrops, intake, PASTED, picker } from "./intake.js";
import { submitJob } from "./job.js";
import { Question } from "./question.js";
import { base64Of, Upload } from "./upload.js";

const SLOTS = ["job", "table", "profile"];
const NO_KIND =
  "These files name no analysis. A job needs its kind, and a temperature history needs a job " +
  "or test data beside it.";

const uploads = new Map();
let reviews = 0;
let running = false;

const problem = problemBox();
const progress = element("p", { class: "progress", role: "status" });
const files = element("div");
const checkTitle = element("div", { class: "bar" }, element("h2", {}, "2. Check how it was read"), progress);
const kind = choice({ change: changeKind }, []);
const kindField = field("Analysis", kind, "", "kind");
const check = element("section", { class: "card" }, checkTitle, files, kindField);
const logger = picker("Choose…", ([file]) => take([["profile", file]]));
const question = new Question(logger, review, run);
const steps = element("div", { class: "steps", hidden: true }, check, question.node);
const entrance = intake(takeFiles, takeCells);
const view = element(
  "div",
  {},
  heading("Will this part last as long as it must?"),
  element(
    "section",
    { class: "card" },
    element("h2", {}, "1. Bring the data"),
    entrance.node,
    note(
      "Oven readings (temperature, time, value) or lives (time, failed or not), as your lab saves them. ",
      ["No table at hand? ", link("#/examples", "Run an example"), "."],
    ),
  ),
  problem,
  steps,
);
acceptDrops(view, takeFiles);

export const showAnalyse = () => view;

function draft(rest) {
  const parts = [...uploads].map(([slot, { name, content, options }]) => [slot, { name, content, options }]);
  return JSON.stringify({ ...Object.fromEntries(parts), ...rest });
}

function takeFiles(chosen) {
  const placed = chosen.map((file) => [/\.json$/i.test(file.name) ? "job" : "table", file]);
  if (new Map(placed).size < placed.length) {
    return fill(problem, "Bring one table at a time, with a job file if you have one.");
  }
  entrance.box.value = "";
  take(placed);
}

function takeCells(text) {
  for (const [slot, { name }] of uploads) if (name === PASTED) uploads.delete(slot);
  const slot = text.trimStart().startsWith("{") ? "job" : "table";
  take(text.trim() ? [[slot, new File([text], PASTED)]] : []);
}

async function take(placed) {
  const refused = await attempt(problem, async () => {
    const { largest_file: limit, options, kinds } = await read("page/intake");
    offer(kind, [["", "As found"], ...kinds.map((name) => [name, spelled(name)])]);
    for (const [slot, file] of placed) {
      // If this file is refused, the one before it must not be run in its place.
      uploads.delete(slot);
      if (file.size > limit) {
        throw new Refusal(`${file.name} is over the limit of ${figure(limit / 2 ** 20)} MB. Split it.`);
      }
      const given = { name: file.name.slice(-200), content: await base64Of(file) };
      const upload = { ...given, options: slot === "job" ? [] : options };
      uploads.set(slot, new Upload(upload, review, () => remove(slot)));
      if (slot !== "profile") startAfresh();
      // Answers left from other data would overrule the job's own.
      if (slot === "job") question.node.reset();
    }
  });
  listFiles();
  if (!refused) await review();
}

function startAfresh() {
  kind.value = "";
  question.forgetChoices();
  question.node.hidden = true;
}

function changeKind() {
  question.forgetChoices();
  review();
}

function remove(slot) {
  if (uploads.get(slot).name === PASTED) entrance.box.value = "";
  uploads.delete(slot);
  if (slot !== "profile") startAfresh();
  listFiles();
  entrance.node.querySelector("button").focus();
  review();
}

function listFiles() {
  reviews++;
  fill(files, SLOTS.map((slot) => uploads.get(slot)?.node));
  fill(progress);
  steps.hidden = !uploads.size;
  kindField.hidden = !uploads.has("table");
  question.button.disabled = true;
}

function showReview({ files: reviewed, form }) {
  for (const [slot, upload] of uploads) upload.show(reviewed[slot]);
  const unread = Object.values(reviewed).some((file) => file.problem);
  question.button.disabled = unread || !form;
  fill(kind.options[0], "As found", form && !kind.value && `: ${spelled(form.kind)}`);
  if (form) question.show(form, uploads.has("job"));
  else if (!unread) throw new Refusal(NO_KIND);
}

async function review() {
  const mine = ++reviews;
  if (!uploads.size) return fill(problem);
  fill(progress, "Reading");
  const refused = await attempt(problem, async () => {
    const asked = { kind: kind.value, method: question.values.method };
    const found = await post("page/review", draft({ question: asked }));
    if (mine === reviews) showReview(found);
  });
  if (mine !== reviews) return;
  fill(progress);
  // What is on show is no longer what would be run.
  if (refused) question.button.disabled = true;
  if (refused?.retryable) problem.append(" ", button("Try again", review, "link"));
}

async function run() {
  if (running) return;
  running = true;
  fill(question.button, "Sending…");
  const { title, ...values } = question.values;
  const refused = await attempt(question.problem, async () => {
    const body = draft({ question: { ...values, kind: kind.value }, title });
    await submitJob(await request("page/job", { method: "POST", body }));
  });
  if (refused) question.refuse(refused);
  fill(question.button, "Run");
  running = false;
}
