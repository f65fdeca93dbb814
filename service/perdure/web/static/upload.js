// One file of the job in the making: how it was read, and the options that correct that.

import { Refusal } from "./api.js";
import { blame } from "./controls.js";
import { button, element, fill, list, note, problemBox, table } from "./dom.js";
import { count, spelled } from "./format.js";
import { optionControls } from "./options.js";

export function base64Of(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject(new Refusal(`${file.name} cannot be opened. Is it a folder?`));
    reader.readAsDataURL(file.slice());
  });
}

function cells(name, { headings, rows, row_count }) {
  const numbered = rows.map((row, index) => [String(index + 1), ...row]);
  const grid = table(name, ["", ...headings], numbered);
  grid.tabIndex = 0;
  const cut = rows.length < row_count && note(`The first ${rows.length} of ${count(row_count)} rows.`);
  return element("div", { class: "cells" }, element("h3", {}, name), grid, cut);
}

function account(reading) {
  const { source, layout, contents, columns, notes, skipped } = reading;
  const uses = columns.map(([letter, heading, role, detail]) => [
    letter,
    heading,
    role ? element("strong", {}, role) : element("em", {}, "not used"),
    detail,
  ]);
  const remarks = (title, texts, style) =>
    texts.length > 0 && element("div", { class: style }, element("h3", {}, title), list(texts));
  return [
    element("p", { class: "calm" }, contents),
    note(`Read ${source}: ${layout}.`),
    table("Columns", ["Column", "Heading", "Read as", "How"], uses),
    remarks("Skipped", skipped, "caution"),
    remarks("Notes", notes, ""),
    cells("The data as read", reading),
  ];
}

function settings(pairs) {
  const rows = pairs.map(([name, text]) => [name, element("code", { class: "clipped" }, text)]);
  return [
    table("Settings", ["Field", "Value"], rows),
    note("What you fill in overrules this job. It runs under a new id, with no reply stream."),
  ];
}

export class Upload {
  /** `options` describes the reader's options; a job file has none. */
  constructor({ name, content, options }, changed, remove) {
    Object.assign(this, { name, content, controls: optionControls(options) });
    this.problem = problemBox();
    this.asked = element("div", { class: "fields asked" });
    this.findings = element("div");
    const again = () => element("button", {}, "Read again");
    this.settle = element("div", { hidden: true }, this.asked, again());
    const others = element("div", { class: "fields" }, [...this.controls.values()].map((c) => c.node));
    const removal = button("Remove", remove, "link");
    removal.ariaLabel = `Remove ${name}`;
    const submit = (event) => {
      event.preventDefault();
      changed();
    };
    this.node = element(
      "form",
      { class: "file", "aria-label": name, novalidate: true, autocomplete: "off", change: changed, submit },
      element("div", { class: "bar" }, element("h3", {}, name), removal),
      this.problem,
      this.settle,
      this.findings,
      options.length > 0 &&
        element("details", {}, element("summary", {}, "Correct how it was read"), others, again()),
    );
  }

  get options() {
    return Object.fromEntries([...this.controls].map(([name, { value }]) => [name, value()]));
  }

  /** Show the service's review of this file. */
  show({ problem, sheets = [], reading, settings: pairs } = {}) {
    fill(this.problem, problem?.message);
    const sheetCells = sheets.map((sheet) => cells(spelled(sheet.name), sheet));
    fill(this.findings, reading && account(reading), pairs && settings(pairs), sheetCells);
    for (const control of this.node.querySelectorAll("[aria-invalid]")) control.ariaInvalid = null;
    const node = this.controls.get(problem?.field.split(/[.[]/)[0])?.node;
    if (!node) return;
    // The control moves up to the message, and stays there once it has done its work.
    const focused = node.contains(document.activeElement) && document.activeElement;
    if (node.parentNode !== this.asked) this.asked.append(node);
    this.settle.hidden = false;
    blame(node.querySelector("input, select"));
    if (focused) focused.focus();
  }
}
