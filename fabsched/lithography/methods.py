"""Lithography's own three methods."""

from fabsched.lithography.problem import LithographyProblem
from fabsched.lithography.rules import timelines_of
from fabsched.problem import Placement
from fabsched.run import Run


def search(run: Run[LithographyProblem]) -> None:
    problem, schedule = run.problem, []
    timelines = timelines_of(problem, [])
    for lot in sorted(range(len(problem.lots)), key=lambda lot: problem.lots[lot].release):
        options = [(s, t.machine) for t in timelines if (s := t.earliest_start(lot)) is not None]
        if options:
            start, machine = min(options)
            if problem.horizon is None or start + problem.duration(lot, machine) <= problem.horizon:
                timelines[machine].run(lot, start)
                schedule.append(Placement(lot, machine, start))
    run.offer(schedule)


auto = cp_sat = search
