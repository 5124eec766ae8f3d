// The service's obstacles in plain words.

const HELD_BACK_FOR = {
  qualification: "so that a qualification stays valid",
  batch: "for a fuller batch",
  queue_time: "so that its next queue time is kept",
};

// By `obstacle_detail` where a row has one, or else by `obstacle`.
const WORDS = {
  blocked: ({ family, machine }) => `${family.id} is blocked on ${machine.id}`,
  lapsed: ({ family, machine }) => `${family.id} is not qualified on ${machine.id}`,
  not_listed: ({ family, machine }) => `${family.id} is not qualified on ${machine.id}`,
  machines: ({ machine }) => `it may no longer run on ${machine.id}`,
  reticle_down: reticleDown,
  reticle_in_use: reticleInUse,
  still_running: () => "it is still running its previous step",
  previous_step: () => "its previous step has not finished",
  not_ready: (_, { ready_at }, { clock }) =>
    ready_at ? `it is not ready until ${clock.short(ready_at)}` : "it is not ready",
  downtime: () => "it would run into planned downtime",
  under_minimum: () => "too few lots of its batch are ready",
  no_room: () => "it no longer fits in its batch",
  held_back: ({ timings }, { id }) =>
    `it is held back ${HELD_BACK_FOR[timings.find(({ lot }) => lot === id).waitedFor]}`,
};

/** Why a planned lot cannot start, if it cannot. */
export function obstacleWords(lot, status) {
  return WORDS[status.obstacleOf(lot)]?.(status.barOf(lot), status.waiting.get(lot), status);
}

// The planned copy may not be the lot's any more, or may be one of several.

function reticleDown({ reticle: id }, _, { reticles, clock }) {
  const { is_down, until } = reticles.get(id) ?? {};
  if (!is_down) return "its reticle is down";
  return `reticle ${id} is down${until ? ` until ${clock.short(until)}` : ""}`;
}

function reticleInUse({ reticle: id, machine }, _, { reticles }) {
  const reticle = reticles.get(id);
  if (!reticle?.is_in_use || reticle.machine === machine.id)
    return "another machine has its reticle first";
  return `reticle ${id} is in use on ${reticle.machine}`;
}
