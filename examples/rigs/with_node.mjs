// Send a job from Node 18 or later, with no packages and no Python, and exit by its verdict.
//   node with_node.mjs job.json rig7-lot42
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

const [file, id] = process.argv.slice(2);
const jobs = `${process.env.PERDURE_URL ?? "http://127.0.0.1:8750"}/v1/jobs`;
const headers = { "Content-Type": "application/json" };
if (process.env.PERDURE_TOKEN) headers.Authorization = `Bearer ${process.env.PERDURE_TOKEN}`;

// Results and refusals both carry `summary`. Retrying is safe: the id makes a repeat the same job.
async function summaryFrom(url, options = {}) {
  for (let triesLeft = 10; ; triesLeft--) {
    try {
      const answer = await (await fetch(url, { headers, ...options })).json();
      if (!answer.retryable || !triesLeft) return answer.summary;
    } catch (error) {
      if (!triesLeft) return { status: "failed", message: `No answer: ${error.message}` };
    }
    await sleep(2000);
  }
}

const body = JSON.stringify({ ...JSON.parse(readFileSync(file, "utf8")), id });
let summary = await summaryFrom(`${jobs}?wait=8`, { method: "POST", body });
while (summary.status === "queued" || summary.status === "running") {
  summary = await summaryFrom(`${jobs}/${encodeURIComponent(id)}?wait=8`);
}

console.log(JSON.stringify(summary));
const exitStatus = { pass: 0, none: 0, fail: 1, inconclusive: 3 };
process.exitCode = summary.status === "succeeded" ? exitStatus[summary.verdict] : 2;
