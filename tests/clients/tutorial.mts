// The tutorial with the types that openapi-typescript generates.

import createClient from "openapi-fetch";
import type { components, paths } from "./fabsched.js";

type Schemas = components["schemas"];

const START = "2026-01-05T06:00:00Z";
const BREAKDOWN = "2026-01-05T06:02:00Z";
const BOTH = ["logic", "memory"];
const { GET, POST, PUT, DELETE } = createClient<paths>({ baseUrl: process.argv[2] });
const path = { id: "typescript" };
const params = { path };
const atBreakdown = { path, query: { at: BREAKDOWN } };

async function ok<T>(pending: Promise<{ data?: T; error?: unknown }>): Promise<T> {
  const { data, error } = await pending;
  if (data === undefined) throw new Error(JSON.stringify(error));
  return data;
}

function ended({ id }: Schemas["Job"]) {
  return ok(GET("/v1/jobs/{id}", { params: { path: { id }, query: { wait: 60 } } }));
}

async function resultOf(job: Schemas["Job"]): Promise<Schemas["Result"]> {
  await ended(job);
  return ok(GET("/v1/jobs/{id}/result", { params: { path: { id: job.id } } }));
}

async function planAt(at: string) {
  await ended(await ok(POST("/v1/workshops/{id}/solve", { params, body: { at } })));
  return ok(GET("/v1/workshops/{id}/plan", { params }));
}

const submit = (body: Schemas["Request"]) => ok(POST("/v1/jobs", { body }));
const report = (body: Schemas["Event"][], partial?: boolean) =>
  ok(POST("/v1/workshops/{id}/events", { params: { path, query: { partial } }, body }));
const files = (csv: string, workbook: string) =>
  `${csv.trim().split("\n").length} lines, ${workbook.slice(0, 2)}`;

console.log(`role: ${(await ok(GET("/v1/me"))).role}`);

const logic = { id: "logic", processing_time: 10, setup_time: 5 };
const memory = { id: "memory", processing_time: 20, setup_time: 5 };
const instance: Schemas["LithographyInstance"] = {
  kind: "lithography",
  families: [
    { ...logic, lot_count: 4 },
    { ...memory, lot_count: 1, max_idle_time: 40, qual_run_time: 10 },
  ],
  machines: [{ id: "stepper-1", qualifications: BOTH }],
};
let job = await submit({ instance });
let result = await resultOf(job);
const noTardiness: Schemas["Row"]["tardiness"] = undefined;
const tardiness = result.schedule[0].tardiness === noTardiness ? "absent" : "present";
console.log(`job: ${result.status} ${result.score[2]}, tardiness ${tardiness}`);
const jobFile = { params: { path: { id: job.id } }, parseAs: "text" } as const;
const csv = await ok(GET("/v1/jobs/{id}/result.csv", jobFile));
console.log(`files: ${files(csv, await ok(GET("/v1/jobs/{id}/result.xlsx", jobFile)))}`);
const checked = await ok(POST("/v1/check", { body: { instance, schedule: result.schedule } }));
console.log(`check: ${checked.valid ? "valid" : "invalid"}`);
const objective = [{ completion_time: 2 }];
result = await resultOf(await submit({ instance, options: { objective } }));
const level = result.objective?.at(-1);
const weight = typeof level === "object" && level.completion_time;
console.log(`weighted objective: ${weight} x completion_time = ${result.score.at(-1)}`);

const definition: Schemas["Definition"] = {
  options: { time_limit: 7 },
  instance: {
    kind: "lithography",
    origin: START,
    families: [logic, memory],
    machines: [
      { id: "stepper-1", qualifications: BOTH, current_family: "logic" },
      { id: "stepper-2", qualifications: BOTH },
    ],
  },
};
const put = (body: Schemas["Definition"], tag?: string | null) =>
  PUT("/v1/workshops/{id}", { params: { path, header: { "If-Match": tag } }, body });
await ok(put(definition));
console.log(`stale definition: ${(await put(definition, '"stale"')).error?.status}`);

const arrivals: Schemas["Event"][] = [
  { id: "tx-1", type: "lot_arrived", at: START, lot: "L1", family: "logic" },
  { id: "tx-2", type: "lot_arrived", at: START, lot: "L2", family: "memory" },
  { id: "tx-9", type: "lot_arrived", at: START, lot: "L9", family: "unknown" },
];
let receipt = await report(arrivals, true);
console.log(`receipt: ${receipt.accepted} ${receipt.warnings[0].code}`);
let plan = await planAt(START);
const placed = plan.schedule.map((row) => `${row.lot} ${row.machine}`);
console.log(`plan ${plan.version}: ${placed.join(", ")}`);

await report([
  { id: "tx-3", type: "lot_started", at: START, lot: "L1", machine: "stepper-1" },
  { id: "tx-4", type: "machine_down", at: BREAKDOWN, machine: "stepper-2", sequence: 1767592920000 },
]);
plan = await planAt(BREAKDOWN);
let [row] = plan.schedule;
const minute = new Date(row.start_at ?? "").getUTCMinutes();
const change = plan.changes.find(({ lot }) => lot === row.lot)?.change;
console.log(`plan ${plan.version}: ${row.lot} ${row.machine} ${minute} ${change}`);
const planFile = { params, parseAs: "text" } as const;
const planCsv = await ok(GET("/v1/workshops/{id}/plan.csv", planFile));
const planWorkbook = await ok(GET("/v1/workshops/{id}/plan.xlsx", planFile));
console.log(`plan files: ${files(planCsv, planWorkbook)}`);
const dispatch = await GET("/v1/workshops/{id}/dispatch", { params: atBreakdown });
const header = { "If-None-Match": dispatch.response.headers.get("ETag") ?? "" };
const again = await GET("/v1/workshops/{id}/dispatch", { params: { ...atBreakdown, header } });
const machine = dispatch.data?.items[0];
const order = `${machine?.running[0]} then ${machine?.next[0].lot}`;
console.log(`dispatch: ${order}, again ${again.response.status}`);

const events: Schemas["SupposedEvent"][] = [{ type: "machine_up", machine: "stepper-2" }];
const whatIf = { at: BREAKDOWN, events, options: { seed: 3 } };
job = await ok(POST("/v1/workshops/{id}/what-if", { params, body: whatIf }));
result = await resultOf(job);
[row] = result.schedule;
const outcome = `${row.lot} ${row.machine}, baseline ${result.baseline?.makespan}`;
console.log(`what-if: within ${job.time_limit} s, ${outcome}`);
const [event] = (await ok(GET("/v1/workshops/{id}/events", { params }))).items;
if (event.type === "machine_down") {
  console.log(`listed: ${event.id} ${event.machine} ${event.sequence}`);
}

const readState = () => ok(GET("/v1/workshops/{id}/state", { params: atBreakdown }));
const state = await readState();
receipt = await report([{ id: "tx-5", type: "snapshot", at: BREAKDOWN, ...state }]);
const same = JSON.stringify(await readState()) === JSON.stringify(state) ? "same" : "another";
const counts = `${receipt.accepted} accepted, ${receipt.warnings.length} warnings`;
console.log(`snapshot: ${counts}, ${same} state`);
const fetched = await ok(GET("/v1/workshops/{id}/instance", { params: atBreakdown }));
result = await resultOf(await submit({ instance: fetched }));
console.log(`instance as a job: ${result.metrics.makespan}`);
job = await ended(await ok(POST("/v1/workshops/{id}/solve", { params })));
console.log(`solve with no body: ${job.status}`);

const stored = await GET("/v1/workshops/{id}", { params });
if (stored.data) {
  const timed = { ...stored.data.definition, cron: "0 6 1 1 *" };
  const detail = await ok(put(timed, stored.response.headers.get("ETag")));
  console.log(`timetable: ${detail.next_solve_at ? "set" : "none"}`);
}
await DELETE("/v1/workshops/{id}", { params });
console.log(`deleted: ${(await GET("/v1/workshops/{id}", { params })).error?.status}`);
