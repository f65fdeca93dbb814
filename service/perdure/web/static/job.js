// One job: waiting for it, then its report and downloads.

import { attempt, poll, post, read, request } from "./api.js";
import { button, download, element, fill, heading, problemBox, refresh } from "./dom.js";

export const jobAddress = (id) => `#/jobs/${encodeURIComponent(id)}`;

/** Queue a job, given as JSON text, and go to its view. */
export async function submitJob(job) {
  const { id } = await post("v1/jobs", job);
  location.hash = jobAddress(id);
}

// The frame runs no script. It starts as an empty page of the service, because `srcdoc` would
// inherit this page's ban on inline styles, and a link to the report could not carry the token.
function reportFrame(html) {
  const sandbox = "allow-same-origin allow-modals";
  const frame = element("iframe", { title: "Report", src: "page/frame.html", sandbox });
  frame.addEventListener("load", () => {
    const root = frame.contentDocument.documentElement;
    root.innerHTML = html;
    const fit = () => (frame.style.height = `${root.offsetHeight + 2}px`);
    new ResizeObserver(() => requestAnimationFrame(fit)).observe(root);
  });
  return frame;
}

function downloads(id, html, frame, problem) {
  const key = encodeURIComponent(id);
  const save = (path, ending) => () =>
    attempt(problem, async () => download(`${id}.${ending}`, await request(path)));
  return [
    button("Download report", () => download(`${id}.html`, html), "primary"),
    button("Print or save as PDF", () => frame.contentWindow.print()),
    button("Download job", save(`page/jobs/${key}`, "job.json")),
    button("Download result", save(`v1/jobs/${key}`, "result.json")),
  ];
}

async function waitingFor(status) {
  if (status === "running") return "The job is running.";
  const { healthy, message } = await read("v1/status");
  return `The job is waiting for a worker. ${healthy ? "" : message}`;
}

export function showJob({ name: id, signal }) {
  const path = `v1/jobs/${encodeURIComponent(id)}`;
  const [problem, content] = [problemBox(), element("div")];
  const progress = element("p", { class: "progress", role: "status" });
  const actions = element("div", { class: "actions" });
  const cancel = button("Cancel the job", () =>
    attempt(problem, () => request(path, { method: "DELETE" })),
  );
  const watch = new AbortController();
  signal.addEventListener("abort", () => watch.abort());

  poll(watch.signal, 0.3, problem, async () => {
    const { status } = await read(`${path}/summary?wait=${cancel.isConnected ? 2 : 0}`);
    if (signal.aborted) return;
    if (status === "queued" || status === "running") {
      if (!cancel.isConnected) fill(actions, cancel);
      return refresh(progress, await waitingFor(status));
    }
    fill(actions);
    refresh(progress, "Drawing the report.");
    const html = await request(`${path}/report`);
    const frame = reportFrame(html);
    fill(progress);
    fill(actions, downloads(id, html, frame, problem));
    fill(content, frame);
    watch.abort();
  });
  const back = history.length > 1 && button("‹ Back", () => history.back(), "link");
  const title = element("div", { class: "title" }, back, heading(`Job ${id}`));
  return [element("div", { class: "bar" }, title, actions), problem, progress, content];
}
