// A control for each option of the table reader, made from the service's description of it.

import { choice, entries, field, growing, numberInput, valueOf } from "./controls.js";
import { element } from "./dom.js";
import { spelled } from "./format.js";

const FLAGS = { columns: "column" };
const LABELS = { failed: "Marks of failure", running: "Marks of running", where: "Only rows where" };
const PAIRS = { columns: ["Role", "Column"], where: ["Column", "Text"] };
const named = (words) => words.map((word) => [word, word]);

function pairs({ name, choices }) {
  const [first, second] = PAIRS[name] ?? ["Name", "Value"];
  const input = (text) => element("input", { "aria-label": text, placeholder: text });
  const roles = () => choice({ "aria-label": first }, [["", `${first}…`], ...named(choices)]);
  const box = growing(() => [choices.length ? roles() : input(first), input(second)]);
  const value = () => {
    // A role may have several columns.
    const all = (key) => entries(box).filter(([other]) => other === key).map(([, text]) => text);
    return Object.fromEntries(entries(box).map(([key, text]) => [key, choices.length ? all(key) : text]));
  };
  return [box, value];
}

function single({ type, choices }) {
  if (type === "integer" || type === "number") return numberInput({});
  if (choices.length) return choice({}, [["", "As found"], ...named(choices)]);
  return element("input");
}

function controlFor(option) {
  if (option.type === "object") return pairs(option);
  if (option.type === "array") {
    const box = growing(() => element("input", { "aria-label": LABELS[option.name] ?? option.name }));
    return [box, () => entries(box).flat()];
  }
  if (option.type === "boolean") {
    const select = choice({}, [["", "As found"], ["true", "Yes"], ["false", "No"]]);
    return [select, () => select.value && select.value === "true"];
  }
  const control = single(option);
  return [control, () => valueOf(control)];
}

/** A Map from each option's name to its `node` and `value()`. */
export function optionControls(options) {
  const make = (option) => {
    const { name, description, type } = option;
    const [control, value] = controlFor(option);
    // The reader's messages name an option by its flag.
    const flag = element("code", {}, `--${FLAGS[name] ?? name.replaceAll("_", "-")}`);
    const label = [LABELS[name] ?? spelled(name), " ", flag];
    const node = field(label, control, description, type === "object" ? "wide" : "");
    return [name, { node, value }];
  };
  return new Map(options.map(make));
}
