"""The lanes that the page draws agree with the rules, on random schedules."""

from app.web.setting import Setting
from fabsched import Request
from fabsched.api.reporting import result_of
from fabsched.run.solution import Solution
from fabsched.schedules.builder import Builder
from tests.app.web.looking import visit
from tests.support.runs import run_of
from tests.support.tiny_bays import loose_schedule, tiny_request

GAPS = """async (cases) => {
  const { Schedule } = await import("./static/chart/schedule.js");
  const { lanesOf } = await import("./static/chart/gantt/lanes.js");
  return cases.map(([setting, result]) => {
    const schedule = new Schedule(setting, result);
    const lanes = [...schedule.machines.values()].flatMap((machine) => lanesOf(machine, schedule));
    return lanes.map(({ gaps, isLostAtStart }) => [
      isLostAtStart,
      gaps.some((gap) => !gap.isMended),
      gaps.filter((gap) => gap.isMended).map((gap) => gap.end / 60),
    ]);
  });
}"""


def by_the_rules(problem, schedule):
    """For each pair: lost at time 0, lost at the end, and the starts that requalified it."""
    makespan, builder = (
        Builder.replay(problem, schedule).makespan,
        Builder(problem),
    )
    for machine, sequence in enumerate(problem.sequences(schedule)):
        clocks, families = builder.clocks[machine], problem.machines[machine].qualifications
        lost_at_start = {family: not clocks.is_valid(family) for family in families}
        mended = {family: [] for family in families}
        for placement in sequence:
            if not clocks.is_valid(
                family := problem.operations[placement.operation].family, placement.start
            ):
                mended[family].append(problem.units.time.amount(placement.start))
            builder.place([placement.operation], machine, placement.start)
        for family in families:
            yield [lost_at_start[family], not clocks.is_valid(family, makespan), mended[family]]


def test_lanes_are_broken_exactly_where_the_rules_say(page, sqlite_service):
    cases, expected = [], []
    for seed in range(150):
        request = Request(**tiny_request(seed, lots=8))
        run = run_of(tiny_request(seed, lots=8))
        schedule = loose_schedule(run.problem, seed)
        solution = Solution.of(Builder.replay(run.problem, schedule))
        result = result_of(request.instance, solution, run.bound)
        setting = Setting.of(request.instance, request.options)
        cases.append([setting.model_dump(mode="json"), result.model_dump(mode="json")])
        expected.append(list(by_the_rules(run.problem, schedule)))
    assert sum(len(mended) for lanes in expected for *_, mended in lanes) > 50
    visit(page, sqlite_service)
    assert page.evaluate(GAPS, cases) == expected
