// What is asked of the data. Each part shows only for the kinds of job that have its field.

import { blame, choice, entries, field, growing, numberInput, offer, valueOf } from "./controls.js";
import { element, fill, problemBox } from "./dom.js";
import { spelled } from "./format.js";

const CRITERIA = [
  ["retained", "Percent retained"],
  ["change", "Percent change"],
  ["change_by", "Absolute change"],
  ["threshold", "Absolute value"],
];
// The controls for the job's fields that the service may refuse.
const PLACES = [
  [/initial/, "initial"],
  [/limit$/, "limit"],
  [/^(threshold|retained|change)/, "level"],
  [/hours_per_day|calendar/, "hours_per_day"],
  [/^use/, "use"],
  [/percent_failed/, "percent_failed"],
  [/confidence/, "confidence"],
  [/^require/, "require"],
];

const fields = (...nodes) => element("div", { class: "fields" }, nodes);
const group = (legend, needs, ...nodes) =>
  element("fieldset", { "data-needs": needs }, element("legend", {}, legend), fields(nodes));
const number = (label, name, hint, placeholder = false) =>
  field(label, numberInput({ name, placeholder }), hint);

function needing(needs, node) {
  node.dataset.needs = needs;
  return node;
}

function layout(uses, logger) {
  const chosen = (label, name) => field(label, choice({ name }, []));
  const life = element("input", { name: "require", placeholder: "such as 10 y" });
  return [
    group(
      "End of life",
      "thresholds",
      field("Stated as", choice({ name: "criterion" }, CRITERIA)),
      number("Threshold", "level", "", "such as 75"),
    ),
    group(
      "Use",
      "use",
      field("Use temperature", uses, "In C, F or K. Each is judged."),
      field("Logger's file", logger, "Its readings become a use profile."),
    ),
    group(
      "Requirement",
      "requirement",
      field("Required life", life, "With its unit. The verdict is judged on it.", "wide"),
      number("Percent failed", "percent_failed", "By then. Default: 10, or 50 if only a median is known."),
      number("Confidence, %", "confidence", "One-sided. Default: 95."),
    ),
    element(
      "details",
      {},
      element("summary", {}, "More choices"),
      fields(
        field("Report title", element("input", { name: "title", maxlength: 200 }), "", "wide"),
        needing("method", chosen("Method", "method")),
        needing("curve", chosen("Curve", "curve")),
        needing("distribution", chosen("Distribution", "distribution")),
        needing("thresholds", number("Initial value", "initial", "If no row is unaged.")),
        needing("thresholds", number("Limit", "limit", "Approached in time: 100 for compression set.")),
        needing("use", number("Hours a day", "hours_per_day", "Makes the required life calendar time.")),
      ),
    ),
  ];
}

export class Question {
  /** `logger` is the control that picks a use profile. `reread` follows a new method. */
  constructor(logger, reread, run) {
    const attributes = { name: "use", "aria-label": "Use temperature", placeholder: "such as 20 C" };
    this.uses = growing(() => element("input", attributes));
    this.problem = problemBox();
    this.button = element("button", { class: "primary run" }, "Run");
    const change = ({ target }) => target.name === "method" && reread();
    const submit = (event) => {
      event.preventDefault();
      run();
    };
    this.node = element(
      "form",
      { class: "card", "aria-label": "The question", autocomplete: "off", hidden: true, change, submit },
      element("h2", {}, "3. Ask the question"),
      layout(this.uses, logger),
      this.problem,
      this.button,
    );
    this.node.addEventListener("invalid", ({ target }) => blame(target), true);
  }

  control(name) {
    return this.node.querySelector(`[name="${CSS.escape(name)}"]`);
  }

  /** Fit the form to a kind of job. A job file may hold the threshold itself. */
  show({ fields: known, choices }, hasJob) {
    for (const part of this.node.querySelectorAll("[data-needs]")) {
      part.hidden = !known.includes(part.dataset.needs);
      for (const control of part.querySelectorAll("input, select")) control.disabled = part.hidden;
    }
    for (const [name, words] of Object.entries(choices)) {
      offer(this.control(name), [["", "Default"], ...words.map((word) => [word, spelled(word)])]);
    }
    this.control("level").required = !hasJob;
    this.node.hidden = false;
  }

  /** Drop what is folded away, so that it cannot steer the analysis of other data unseen. */
  forgetChoices() {
    for (const control of this.node.querySelectorAll("details [name]")) control.value = "";
    fill(this.problem);
  }

  get values() {
    const set = [...this.node.elements].filter((control) => control.name && !control.disabled);
    const { criterion, level, use, ...rest } = Object.fromEntries(set.map((c) => [c.name, valueOf(c)]));
    if (criterion) rest[criterion] = level;
    return use === undefined ? rest : { ...rest, use: entries(this.uses).flat() };
  }

  /** Show a refusal in the form's own words, and go to the control that it is about. */
  refuse({ message, field: place }) {
    const find = (name) => this.control(PLACES.find(([test]) => test.test(name))?.[1] ?? name);
    const label = (name) => find(name.replaceAll("-", "_"))?.labels[0].textContent;
    const control = place && find(place);
    const text = control ? message.replace(/^[\w.[\]-]+: /, () => `${label(place)}: `) : message;
    const unflag = (flag, name) => (label(name) ? `“${label(name)}”` : flag);
    fill(this.problem, text.replace(/--([a-z-]+)/g, unflag));
    if (control) blame(control);
    (control && !control.disabled ? control : this.problem).focus();
  }
}
