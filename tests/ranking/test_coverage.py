"""The stages and intervals of a ranking, fed with draws whose true effects are known."""

from types import SimpleNamespace

import numpy as np
import pytest

from experiments.ranking_coverage import AGENTS, TRUE_EFFECTS, WEIGHTS, known_day
from gpumcp._ensemble.plan import Plan
from gpumcp._ensemble.rank import ranking_study
from gpumcp._ranking.allocation import fresh_realizations, interval
from gpumcp._ranking.stages import next_stage
from gpumcp._ranking.steps import Step
from gpumcp._study.shard import Shard


def drawn_file(day, header, agents):
    """In place of a results file. `agents` has a row for each realization, with each carrier's passengers."""

    def record(case, large):
        indices, chosen = header.realizations_of(case), header.cases[case].chosen
        served = agents[indices] @ [carrier not in chosen for carrier in TRUE_EFFECTS]
        return SimpleNamespace(realization=indices, total_served=served, seats=0 * indices)

    return SimpleNamespace(header=header, held=range(len(header.cases)), day=lambda _: day, record=record)


@pytest.fixture(scope="module")
def rankings():
    day = known_day()
    header = Plan(ranking_study(day, by="carrier", top=3, agents=AGENTS)).header(0, Shard())
    draws = np.random.default_rng(1).multinomial(AGENTS, np.divide(WEIGHTS, sum(WEIGHTS)), (300, 70))
    screened = [drawn_file(day, header, agents) for agents in draws]
    return screened, [
        drawn_file(day, next_stage(file)[0], agents) for file, agents in zip(screened, draws, strict=True)
    ]


def holds(found, candidate):
    return found.low <= TRUE_EFFECTS[candidate] <= found.high


@pytest.mark.parametrize("stage", [0, 1], ids=["screened", "confirmed"])
def test_intervals_hold_the_true_effects_at_every_place_and_for_every_candidate(rankings, stage):
    standings = [Step(file, 0).standings() for file in rankings[stage]]
    for order in (lambda each: each, lambda each: sorted(each, key=lambda standing: standing.case)):
        held = [[holds(each.effect, each.candidate.name) for each in order(ranking)] for ranking in standings]
        assert np.mean(held, axis=0).min() >= 0.95


def test_plain_intervals_would_flatter_the_winner(rankings):
    held = []
    for file in rankings[0]:
        samples = Step(file, 0).screening_samples()
        winner = np.argmax(np.mean(samples, axis=1))
        held.append(holds(interval(-samples[winner], 0.05), file.header.cases[1 + winner].chosen[0]))
    assert np.mean(held) < 0.92


def test_realizations_go_where_the_top_places_are_in_doubt():
    noise = np.array([-1.0, 0.0, 1.0])
    counts = fresh_realizations([mean + noise for mean in (500, 300.2, 300, 100, 5, 5)], top=2)
    assert counts[3:].tolist() == [0, 0, 0]
    assert 4 <= counts[0] < counts[1] == counts[2]


def test_the_budget_holds_when_all_are_in_doubt():
    samples = list(np.random.default_rng(1).normal(size=(313, 3)))
    assert fresh_realizations(samples, top=10).max() == 4
