"""What a ranking runs next. That follows from its results file alone, so a stopped ranking goes on where it was."""

from dataclasses import replace

from gpumcp._day.day import Day
from gpumcp._errors import GpumcpError
from gpumcp._ranking.allocation import fresh_realizations, likely_fresh
from gpumcp._ranking.candidates import candidates_of
from gpumcp._ranking.steps import Step, first_realization, step_count
from gpumcp._results.header import Case, Header
from gpumcp._results.store import ResultsFile
from gpumcp._study.ranking import Ranking
from gpumcp._study.shard import Shard
from gpumcp._study.sweeps import require_few_scenarios


def opening_cases(day: Day, baseline: Case, ranking: Ranking) -> list[Case]:
    """The baseline and the candidates of the first screening."""
    cases = _candidate_cases(day, baseline, ranking)
    if not cases:
        raise GpumcpError(f"There is no {ranking.by} to rank: none would change the baseline. Check `--among`.")
    if ranking.greedy > len(cases):
        raise GpumcpError(f"`--greedy {ranking.greedy}` asks for more than the {len(cases):,} candidates. Lower it.")
    require_few_scenarios(1 + sum(len(cases) - step for step in range(max(ranking.greedy, 1))))
    return [baseline, *cases]


def next_stage(file: ResultsFile) -> tuple[Header, str] | None:
    """For a file whose stages so far are complete: a header with the next stage added, and a note on it; or None."""
    header, number = file.header, step_count(file.header) - 1
    step, cases = Step(file, number), list(header.cases)

    def extend(case: int, start: int, count: int) -> None:
        earlier = cases[case].spans or ((0, header.realizations),)
        cases[case] = cases[case]._replace(spans=(*earlier, (start, start + count)))

    if not any(map(step.planned_fresh, step.cases)):
        counts = dict(zip(step.cases, fresh_realizations(step.screening_samples(), step.top).tolist(), strict=True))
        for case, count in (counts | {step.baseline: max(counts.values())}).items():
            if count:
                extend(case, step.fresh.start, count)
        purpose = f"Finalists, which now get fresh realizations: {sum(map(bool, counts.values())):,}"
        return replace(header, cases=tuple(cases)), purpose
    if number + 1 < step.ranking.greedy:
        winner, first = step.standings()[0].case, first_realization(header, number + 1)
        extend(winner, first, header.realizations)
        screened = cases[winner]._replace(spans=((first, first + header.realizations),))
        if more := _candidate_cases(file.day(0), screened, step.ranking):
            purpose = f"Chosen so far: {', '.join(screened.chosen)}; candidates to screen next: {len(more):,}"
            return replace(header, cases=(*cases, *more)), purpose
    return None


def realizations_to_come(header: Header) -> float:
    """A guess at what this run's later stages will add to the header's plan. A shard runs only the first stage."""
    if not header.ranking or header.shard != Shard():
        return 0
    steps, each = step_count(header), header.realizations
    latest = [number for number, case in enumerate(header.cases) if len(case.chosen) == steps]
    has_finalists = any(len(header.realizations_of(number)) > each for number in latest)
    total = 0 if has_finalists else likely_fresh(len(latest), each, header.ranking.top if steps == 1 else 1)
    for later in range(header.ranking.greedy - steps):
        candidates = len(latest) - 1 - later
        total += (1 + candidates) * each + likely_fresh(candidates, each, 1)
    return total


def _candidate_cases(day: Day, baseline: Case, ranking: Ranking) -> list[Case]:
    return [
        baseline._replace(scenario=each.applied(ranking.by, baseline.scenario), chosen=(*baseline.chosen, each.name))
        for each in candidates_of(day, baseline.scenario, ranking)
    ]
