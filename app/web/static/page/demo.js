// A demo workshop, set up through the API as an MES would: a plan, some events, and a second plan.

import { button, h, section } from "../chart/dom.js";
import { get, path, send } from "./api.js";
import { Feedback } from "./feedback.js";
import { hasEnded, viewersClock } from "./status.js";

const FAMILIES = [
  { id: "logic-28", processing_time: 32, setup_time: 8, max_idle_time: 240, qual_run_time: 25 },
  { id: "logic-40", processing_time: 26, setup_time: 6, max_idle_time: 210, qual_run_time: 25 },
  { id: "dram", processing_time: 22, setup_time: 6, max_idle_time: 150, qual_run_time: 20 },
  { id: "flash", processing_time: 28, setup_time: 8, max_idle_time: 180, qual_run_time: 20 },
  { id: "sensor", processing_time: 38, setup_time: 10, max_idle_time: 200, qual_run_time: 30 },
  { id: "power", processing_time: 18, setup_time: 5, max_idle_time: 120, qual_run_time: 15 },
];
// By machine, the minutes since it last started each family that it may run.
const IDLE_TIMES = {
  "scanner-1": { "logic-28": 10, "logic-40": 120, dram: 60 },
  "scanner-2": { "logic-28": 150, dram: 5, flash: 90 },
  "scanner-3": { "logic-40": 15, flash: 40, sensor: 130, power: 20 },
  "stepper-1": { dram: 80, sensor: 20, power: 150 },
  "stepper-2": { "logic-40": 100, flash: 10, sensor: 60 },
};
const LOTS = 44;
const DEMAND = [0, 2, 1, 3, 0, 2, 4, 1, 3, 2, 0]; // of FAMILIES, over and over
const MINUTES_UNDER_WAY = 12;

export function demoPanel() {
  const feedback = new Feedback();
  const progress = h("span", { class: "quiet", role: "status" });
  const start = feedback.guard("The demo was not set up", async () => {
    progress.textContent =
      "Planning its shift. After a first start, the solver needs a minute to compile.";
    const id = await setUpDemo().finally(() => progress.replaceChildren());
    location.hash = path`#/workshops/${id}`;
  });
  const offer = h("p", {}, "Five machines in mid-shift, re-solved every quarter of an hour. ");
  offer.append(button("Start the demo workshop", start, { class: "primary" }), progress);
  const element = h("div", { hidden: true }, section("See a workshop", offer, feedback.element));
  // Its own workshop must not hide it while it is at work, or has an error to show.
  const offerIf = (isWanted) => {
    element.hidden = !(isWanted || progress.textContent || feedback.element.textContent);
  };
  return { element, offerIf };
}

async function setUpDemo() {
  const id = `demo-${Math.random().toString(36).slice(2, 6)}`;
  const workshop = path`v1/workshops/${id}`;
  const origin = Math.floor(Date.now() / 60_000 - MINUTES_UNDER_WAY) * 60_000;
  const at = (minutes) => new Date(origin + minutes * 60_000).toISOString();
  const report = (events) =>
    send(
      "POST",
      `${workshop}/events`,
      events.map((event) => ({ id: `${event.type}-${event.lot}`, ...event })),
    );

  await send("PUT", workshop, definition(at(0)));
  await report(Array.from({ length: LOTS }, (_, index) => arrival(index, at)));
  let job = await send("POST", `${workshop}/solve`, { at: at(0) });
  while (!hasEnded(job)) job = await get(`v1/jobs/${job.id}?wait=10`);
  const { schedule } = await get(`${workshop}/plan`);
  await report([
    ...schedule
      .filter((row) => row.start < MINUTES_UNDER_WAY)
      .map(({ lot, machine, start_at }) => ({ type: "lot_started", lot, machine, at: start_at })),
    {
      type: "lot_arrived",
      lot: "HOT-1",
      family: "power",
      weight: 10,
      at: at(MINUTES_UNDER_WAY - 1),
    },
  ]);
  await send("POST", `${workshop}/solve`);
  return id;
}

function definition(origin) {
  const machines = Object.entries(IDLE_TIMES).map(([id, idleTimes]) => ({
    id,
    qualifications: Object.entries(idleTimes).map(([family, idle_time]) => ({ family, idle_time })),
  }));
  return {
    instance: { kind: "lithography", origin, families: FAMILIES, machines },
    options: { time_limit: 1 },
    foresight: 180,
    cron: "*/15 * * * *",
    timezone: viewersClock.zone,
    freeze: 30,
  };
}

/** Half of the lots are there, and the rest are announced, five minutes apart. */
function arrival(index, at) {
  const family = FAMILIES[DEMAND[index % DEMAND.length]].id;
  const ready_at = at(5 * Math.max(0, index - LOTS / 2));
  return { type: "lot_arrived", lot: `L${101 + index}`, family, at: at(0), ready_at };
}
