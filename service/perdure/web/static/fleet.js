// One fleet: its forecast, its alerts, and the parts to replace first.

import { poll, read } from "./api.js";
import { element, heading, link, note, problemBox, refresh, stacked, table, tiles } from "./dom.js";
import { answer, count, counted, estimate, life, moment, outcome, percent, spelled } from "./format.js";
import { jobAddress } from "./job.js";

const MOST_PARTS = 20;
const MOST_SERIALS = 50;

function forecast(fleet) {
  const { horizon, time_unit: unit } = fleet.definition;
  const compared = Object.values(fleet.life_factor).some((part) => part !== null);
  return tiles([
    ["In service", count(fleet.running_count)],
    ["Failed so far", count(fleet.failure_count)],
    [`Expected to fail in the next ${life(horizon, unit)}`, ...estimate(fleet.expected_failures)],
    ...(compared ? [["Field life ÷ lab life", ...estimate(fleet.life_factor)]] : []),
  ]);
}

function standing(fleet) {
  const { summary, job_id: id, refused_count: refused } = fleet;
  const when = [
    `Evaluated ${moment(fleet.evaluated_at)}`,
    fleet.up_to_date ? ". " : "; the changes since then are not counted yet. ",
    link(jobAddress(id), "Read the full report"),
  ];
  const verdict = summary
    ? [element("p", {}, outcome(summary), " ", answer(summary)), note(when)]
    : note(`Not evaluated yet. It has ${counted(fleet.event_count, "event")}.`);
  const refusals = `${counted(refused, "event")} refused. The latest: ${fleet.last_refusal}`;
  return [verdict, refused > 0 && element("p", { class: "caution" }, refusals)];
}

// The alerts on single parts share a row, lest they bury those on the fleet and its lots.
function merged(alerts) {
  const worn = alerts.filter(({ rule }) => rule === "life_used_limit");
  if (worn.length < 2) return alerts;
  const serials = worn.slice(0, MOST_SERIALS).map(({ subject }) => [element("code", {}, subject), " "]);
  const rest = worn.length > MOST_SERIALS && `and ${count(worn.length - MOST_SERIALS)} more`;
  const message = [element("div", {}, "These are past the limit of life used:"), serials, rest];
  const all = { ...worn[0], subject: counted(worn.length, "part"), message };
  return [...alerts.filter(({ rule }) => rule !== all.rule), all];
}

function alertTable(alerts) {
  const rows = merged(alerts).map(({ at, rule, subject, message }) => [
    moment(at),
    element("strong", { class: "alarm" }, spelled(rule)),
    subject || "Whole fleet",
    message,
  ]);
  return [
    element("h2", {}, "Alerts"),
    rows.length
      ? table("Alerts", ["Since", "Rule", "Concerns", "Finding"], rows, ["when", "", "name"])
      : note("None is raised."),
  ];
}

function partTable({ parts, part_count: all, time_unit: unit }, { confidence }) {
  const [{ age, remaining_life: left }] = parts;
  const rows = parts.map((part) => [
    stacked([part.serial, part.group]),
    life(part.age, unit, age),
    stacked(estimate(part.life_used, percent)),
    stacked(estimate(part.failure_probability_in_horizon, percent)),
    stacked(estimate(part.remaining_life, (time) => life(time, unit, left.value))),
  ]);
  const headings = ["Part and lot", "Age", "Median life used", "Risk in the horizon", "Median life left"];
  return [
    element("h2", {}, "Worst parts"),
    table("Worst parts", headings, rows, ["name", "number", "number", "number", "number"]),
    note(
      `The ${rows.length} likeliest to fail of ${count(all)}. `,
      left.lower !== null && `The smaller figures are ${percent(confidence)} intervals.`,
    ),
  ];
}

export function showFleet({ name, signal }) {
  const path = `v1/fleets/${encodeURIComponent(name)}`;
  const [problem, content] = [problemBox(), element("div", { class: "live" })];
  let [worst, worstOf] = [null, ""];
  poll(signal, 4, problem, async () => {
    const fleet = await read(path);
    const known = fleet.summary?.status === "succeeded";
    if (known && worstOf !== fleet.job_id) {
      worst = await read(`${path}/parts?limit=${MOST_PARTS}`);
      worstOf = fleet.job_id;
    }
    const parts = known && worst.parts.length > 0 && partTable(worst, fleet.definition);
    refresh(content, standing(fleet), known && forecast(fleet), alertTable(fleet.alerts), parts);
  });
  return [heading(`Fleet ${name}`), problem, content];
}
