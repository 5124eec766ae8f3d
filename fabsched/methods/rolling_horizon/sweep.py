"""A rolling horizon for an exact model: solve a window, commit its start, move on."""

from contextlib import suppress
from random import Random

from fabsched.methods.rolling_horizon.reticle_window import ReticleWindow
from fabsched.methods.rolling_horizon.window import Window
from fabsched.model.objective import Score
from fabsched.model.placements import Placement, Schedule
from fabsched.model.problem import Machine, Operation
from fabsched.run.run import OutOfTime, Proof, Run
from fabsched.schedules.builder import evaluate
from fabsched.schedules.outcome import Outcome
from fabsched.schedules.subproblem import Remainder, Subproblem

FIRST_WINDOW_LOTS = 4
MOST_WINDOW_LOTS = 24
MOST_MACHINES = 2
MOST_LEFT_OUT_LOTS = 2
USUAL_WINDOW_SECONDS = 0.1
LEAST_WINDOW_SECONDS = 0.3  # most windows close sooner, and one cut short seldom gains anything
WINDOWS_BETWEEN_OFFERS = 10  # an offer checks the whole schedule, a window only its own machines


def prove_or_roll(run: Run, prove: Proof, has_chance: bool) -> None:
    """Improve the run's best by one model and by windows, the more promising first."""
    if has_chance:
        prove(run, run.threads)
    roll(run, prove)
    if not has_chance:
        prove(run, run.threads)


def roll(run: Run, prove: Proof) -> None:
    """Sweep through the best schedule, with larger windows whenever a sweep gains nothing."""
    random, size = Random(run.options.seed), FIRST_WINDOW_LOTS
    sweep = _ReticleSweep if run.problem.reticles else _Sweep
    while size <= min(MOST_WINDOW_LOTS, len(run.problem.operations) - 1) and not run.should_stop():
        before = run.best.score
        sweep(run, prove, size, random).roll()
        if run.best.score == before:
            size += size // 3


class _Sweep:
    """One pass from the first lots to the last."""

    def __init__(self, run: Run, prove: Proof, size: int, random: Random) -> None:
        self._run, self._prove, self._size, self._random = run, prove, size, random
        self._open: list[list[Placement]] = run.problem.sequences(run.best.schedule)
        self._committed: list[list[Placement]] = [[] for _ in self._open]
        self._ends = [0] * len(self._open)
        self._note_ends(run.best.outcome)
        scheduled = {placement.operation for placement in run.best.schedule}
        self._left_out = set(range(len(run.problem.operations))) - scheduled

    def roll(self) -> None:
        windows = 0
        while any(self._open) and not self._run.should_stop():
            machines = self._next_machines()
            with suppress(OutOfTime):
                self._improve(machines)
            self._commit(machines)
            if (windows := windows + 1) % WINDOWS_BETWEEN_OFFERS == 0:
                self._offer()
        self._offer()

    def _commit(self, machines: list[int]) -> None:
        for placement in self._next_lots(machines, self._step()):
            self._open[placement.machine].remove(placement)
            self._committed[placement.machine].append(placement)

    def _window_seconds(self) -> float:
        windows_left = 1 + sum(map(len, self._open)) // self._step()
        return max(LEAST_WINDOW_SECONDS, self._run.seconds_left / windows_left)

    def _offer(self) -> None:
        self._run.offer(self._schedule())

    def _schedule(self) -> Schedule:
        return [
            p for done, own in zip(self._committed, self._open, strict=True) for p in done + own
        ]

    def _step(self) -> int:
        """Half a window is committed, or more of it if the sweep would otherwise not finish."""
        affordable = max(1, int(self._run.seconds_left / USUAL_WINDOW_SECONDS))
        return min(self._size, max(self._size // 2, sum(map(len, self._open)) // affordable))

    def _next_machines(self) -> list[int]:
        """The machine that is furthest behind, and others that could take its next lots."""
        problem, busy = self._run.problem, [own for own in self._open if own]
        lead = min(busy, key=lambda own: own[0].start)[0].machine
        lots = [problem.operations[p.operation] for p in self._open[lead][: self._size // 2]]
        partners = [
            index
            for index, machine in enumerate(problem.machines)
            if index != lead and any(_can_run(machine, lot) for lot in lots)
        ]
        return [lead, *self._random.sample(partners, min(len(partners), MOST_MACHINES - 1))]

    def _next_lots(self, machines: list[int], count: int) -> list[Placement]:
        """The first open lots in time; a batch counts as one."""
        lots = sorted((p for m in machines for p in self._open[m]), key=lambda p: p.start)
        starts = list(dict.fromkeys((p.machine, p.start) for p in lots))[:count]
        return [p for p in lots if (p.machine, p.start) in starts]

    def _improve(self, machines: list[int]) -> None:
        """Solve a window, and keep what helps once the machines' later lots have followed it."""
        run = self._run
        committed = [p for machine in machines for p in self._committed[machine]]
        planned = [p for machine in machines for p in self._open[machine]]
        extras = self._left_out_to_retry(machines)
        lots = [placement.operation for placement in committed + planned] + extras
        end = max((end for m, end in enumerate(self._ends) if m not in machines), default=0)
        part = Subproblem.cut(run.problem, lots, machines, max(end, run.problem.min_makespan))
        rest = Remainder(part.problem, part.inward(committed))
        plan = rest.inward(part.inward(planned))
        chosen = {p.operation for p in self._next_lots(machines, self._size)}.union(extras)
        open_lots = lots[len(committed) :]
        window_lots = [index for index, lot in enumerate(open_lots) if lot in chosen]
        window = Window(run, rest.problem, plan, window_lots)
        if better := window.improved(self._prove, self._window_seconds()):
            before, makespan = self._schedule(), max(self._ends)
            self._replan(machines, part.outward(rest.outward(better)))
            # A later end has costs outside the part: lapses, and lateness of lots left out.
            if max(self._ends) > makespan and self._score(self._schedule()) > self._score(before):
                self._replan(machines, planned)

    def _score(self, schedule: Schedule) -> Score:
        return evaluate(self._run.problem, schedule).score

    def _replan(self, machines: list[int], schedule: Schedule) -> None:
        """Put a schedule in place of the machines' open lots."""
        sequences = self._run.problem.sequences(schedule)
        for machine in machines:
            self._left_out.update(placement.operation for placement in self._open[machine])
            self._open[machine], self._ends[machine] = sequences[machine], 0
        self._left_out.difference_update(placement.operation for placement in schedule)
        own = [p for m in machines for p in self._committed[m] + self._open[m]]
        self._note_ends(evaluate(self._run.problem, own))

    def _note_ends(self, outcome: Outcome) -> None:
        for task in outcome.tasks:
            self._ends[task.machine] = max(self._ends[task.machine], task.end)

    def _left_out_to_retry(self, machines: list[int]) -> list[int]:
        """A few lots that are left out, and that the machines can run."""
        problem = self._run.problem
        lots = sorted(
            lot
            for lot in self._left_out
            if any(_can_run(problem.machines[m], problem.operations[lot]) for m in machines)
        )
        return self._random.sample(lots, min(len(lots), MOST_LEFT_OUT_LOTS))


class _ReticleSweep(_Sweep):
    """Reticles tie the machines together, so the whole bay is committed in order of start, and a
    window's schedule is judged with every machine's later lots.
    """

    def _commit(self, machines: list[int]) -> None:
        super()._commit(list(range(len(self._open))))

    def _improve(self, machines: list[int]) -> None:
        run = self._run
        rest = Remainder(run.problem, [p for own in self._committed for p in own])
        given = evaluate(rest.problem, rest.inward([p for own in self._open for p in own]))
        plan = [task.placement for task in given.tasks]
        own = self._next_lots(machines, self._size)
        lots = rest.inward_operations(
            [*(p.operation for p in own), *self._left_out_to_retry(machines)]
        )
        run.check_time()
        window = ReticleWindow(run, rest.problem, plan, lots, machines)
        if better := window.improved(self._prove, self._window_seconds()):
            self._replan(list(range(len(self._open))), rest.outward(better))


def _can_run(machine: Machine, lot: Operation) -> bool:
    return lot.family in machine.qualifications and lot.may_use(machine)
