"""Running the realizations that a file lacks, and saving between them."""

import contextlib
import itertools
import time
from collections import Counter
from collections.abc import Iterator

from gpumcp._arrays import Int64s
from gpumcp._engines.contract import Delivery, Engine, Job, Mismatch
from gpumcp._ensemble.plan import Plan
from gpumcp._ensemble.progress import Progress
from gpumcp._ensemble.time_left import Work, effort_of
from gpumcp._errors import GpumcpError
from gpumcp._ranking.stages import realizations_to_come
from gpumcp._results.header import Header
from gpumcp._results.poisson import tabulated_means
from gpumcp._results.store import ResultsFile
from gpumcp._results.tally import Tally
from gpumcp._results.writer import Writer
from gpumcp._scenario.problem import Problem, basis_settings, pose
from gpumcp._scenario.settings import Scenario
from gpumcp._stopping import StopRequest

_WORK_PER_CHECKPOINT = 20  # Checkpoints take at most one part in this many of the time.


class Execution:
    """A scenario is in memory only from its first outcome to its last."""

    def __init__(self, plan: Plan, header: Header, earlier: ResultsFile | None, writer: Writer, every_s: float) -> None:
        self._plan, self._header, self._earlier, self._writer, self._every_s = plan, header, earlier, writer, every_s
        writer.begin(header, plan, earlier)
        self.left = [len(self._lacking(case)) for case in range(len(header.cases))]
        self.total = sum(self.left)
        self.done = self.saved = 0
        self.contributed: Counter[str] = Counter()  # realizations, by device
        self._case_of: dict[Problem, int] = {}
        self._tallies: dict[int, Tally] = {}
        self._changed: set[int] = set()
        self._whole = True  # False while the tallies and the draft may disagree

    def work(self) -> list[Work]:
        """What is left to run, in order. In a ranking, that includes a guess at the stages that are not planned yet."""
        work = []
        for number in itertools.chain.from_iterable(self._families()):
            case = self._header.cases[number]
            work.append(Work(self.left[number], effort_of(self._plan.day(case.day), case.scenario)))
        return [*work, Work(realizations_to_come(self._header), work[-1].effort)]

    def run(self, engine: Engine, stop: StopRequest, progress: Progress) -> None:
        """Whatever ends it, what has finished is saved."""
        self._due = time.monotonic() + self._every_s

        def tick(under_way: float) -> None:
            stop.check()
            if self.done > self.saved and self.done < self.total and time.monotonic() >= self._due:
                self._save()
            progress(min(self.done + under_way, self.total), self.total)
            if under_way and not self.done:  # Until the first outcome, this thread has nothing else to do.
                tabulated_means()
                self._writer.begin_draft()

        with contextlib.closing(engine.run(self._jobs(), tick)) as deliveries:
            try:
                for delivery in deliveries:
                    self._fold(delivery)
                    del delivery  # It holds its problem, and perhaps every itinerary.
                    tick(0.0)
            except Mismatch as mismatch:
                raise GpumcpError(f"{mismatch} {self._remove_doubtful(mismatch.processor.device)}") from None
            finally:
                if self._whole and self.done > self.saved:
                    self._save()

    def _lacking(self, case: int) -> Int64s:
        return self._earlier.lacking(self._header, case) if self._earlier else self._header.wanted(case)

    def _families(self) -> list[list[int]]:
        """The cases that have something left, in the order in which they run. Those with one basis come together."""
        families: dict[tuple[int, Scenario], list[int]] = {}
        for number, case in enumerate(self._header.cases):
            if self.left[number]:
                families.setdefault((case.day, basis_settings(case.scenario)), []).append(number)
        return list(families.values())

    def _jobs(self) -> Iterator[Job]:
        """An engine may advance this on any of its threads."""
        light = self._header.tallies == "light"
        for numbers in self._families():
            basis = None
            for number in numbers:
                case = self._header.cases[number]
                problem = pose(self._plan.day(case.day), case.scenario, basis)
                self._case_of[problem], basis = number, problem.basis
                for realization in self._lacking(number):
                    yield Job(problem, self._header.seed, int(realization), self._header.itineraries, light)
                del problem

    def _fold(self, delivery: Delivery) -> None:
        problem = delivery.outcomes[0].job.problem
        case = self._case_of[problem]
        self._whole = False
        if case not in self._tallies:
            self._tallies[case] = Tally()
            if self._earlier and case in self._earlier.held:
                self._tallies[case].add_record(self._earlier.record(case))
        self._tallies[case].add_delivery(delivery)
        self._changed.add(case)
        for outcome in delivery.outcomes:
            if outcome.itineraries is not None:
                self._writer.put_itineraries(
                    case, outcome.job.realization, outcome.itineraries, outcome.booking_classes
                )
        self.left[case] -= len(delivery.outcomes)
        self.done += len(delivery.outcomes)
        self.contributed[delivery.processor.device] += len(delivery.outcomes)
        if not self.left[case]:
            del self._case_of[problem]
            self._changed.remove(case)
            self._writer.put(case, self._tallies.pop(case).record())
        self._whole = True

    def _remove_doubtful(self, device: str) -> str:
        """Tallies are sums, so a scenario in which the device had a part goes whole. Says what was done."""
        self._whole = False
        self._changed = {case for case in self._changed if not self._tallies[case].made_on(device)}
        self._writer.remove_made_on(device)
        self._save()
        self.done = self.saved = 0  # for nothing else to be saved or announced
        return (
            f"Every scenario in which it had a part was removed from {self._writer.path}; `--resume` runs those again."
        )

    def _save(self) -> None:
        self._whole = False
        began = time.monotonic()
        while self._changed:
            case = self._changed.pop()
            self._writer.put(case, self._tallies[case].record())
        cost = time.monotonic() - began
        self._writer.save()
        self.saved, self._whole = self.done, True
        pause = _WORK_PER_CHECKPOINT * (cost + self._writer.overhead_s) if self._every_s else 0
        self._due = time.monotonic() + max(self._every_s, pause)
