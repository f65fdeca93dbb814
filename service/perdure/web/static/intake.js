// The ways for a file to come in: chosen, dropped anywhere on the view, or pasted as cells.

import { field } from "./controls.js";
import { button, element } from "./dom.js";

export const PASTED = "Pasted cells";
const PAUSE_MS = 400;

/** A button that opens the file chooser. */
export function picker(text, take, multiple = false) {
  const input = element("input", { type: "file", multiple });
  input.addEventListener("change", () => {
    take([...input.files]);
    // Choosing the same file again, after it was mended, must count as a change.
    input.value = "";
  });
  return button(text, () => input.click());
}

export function acceptDrops(view, take) {
  const holdsFiles = (event) => event.dataTransfer.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    view.classList.add("dragging");
  });
  addEventListener("dragleave", () => view.classList.remove("dragging"));
  addEventListener("drop", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    view.classList.remove("dragging");
    location.hash = "#/";
    take([...event.dataTransfer.files]);
  });
}

/** `paste` gets the whole text of the box, whenever the typing pauses. */
export function intake(take, paste) {
  let timer;
  const input = () => {
    clearTimeout(timer);
    timer = setTimeout(() => paste(box.value), PAUSE_MS);
  };
  const placeholder = "With their headings";
  const box = element("textarea", { rows: 4, spellcheck: "false", autocomplete: "off", placeholder, input });
  const drop = element(
    "div",
    { class: "drop" },
    element("strong", {}, "Drop a file here"),
    element("small", {}, "xlsx, xls, CSV or TSV; or a job in JSON"),
    picker("Choose a file", take, true),
  );
  return { box, node: element("div", { class: "intake" }, drop, field("Or paste cells", box)) };
}
