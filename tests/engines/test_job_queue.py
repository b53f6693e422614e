"""The queue's rules, played through without threads."""

from dataclasses import replace

import pytest

from gpumcp._engines.contract import Mismatch, Processor
from gpumcp._engines.cpu import engine as cpu
from gpumcp._engines.job_queue import JobQueue, Post, Stopped
from gpumcp._engines.reference import ReferenceEngine
from tests.engines.outcomes import assert_same, jobs_of, outcomes
from tests.schedules import random_day


@pytest.fixture(scope="module")
def solved():
    jobs = jobs_of(random_day(1, flights=20), 3)
    return dict(zip(jobs, outcomes(ReferenceEngine(), jobs), strict=True))


@pytest.fixture
def posts(solved):
    queue = JobQueue(solved)
    return queue, Post(queue, Processor("cpu", "Core")), Post(queue, Processor("cuda", "Card"), audited=True)


def finish(post, ticket, outcome):
    counts = post.claim(ticket)
    post.compare(ticket, outcome)
    if counts:
        post.deliver([ticket], [outcome])
    return counts


def test_a_core_serves_the_audit_first_and_then_repeats_the_latest_job(posts, solved):
    _, core, card = posts
    first, second, third = (card.take_now() for _ in solved)
    assert [core.take_now() for _ in range(4)] == [first, third, second, None]
    assert [finish(post, third, solved[third.job]) for post in (core, card)] == [True, False]
    assert (card.wants(third), card.wants(second)) == (False, True)


def test_a_run_cannot_end_before_a_devices_first_result_is_compared(posts, solved):
    queue, core, card = posts
    first, second, third = (card.take_now() for _ in solved)
    for ticket in (core.take_now(), core.take_now()):
        finish(core, ticket, solved[ticket.job])
    finish(card, second, replace(solved[second.job], digest=0))
    assert {queue.next_delivery().outcomes[0].job for _ in solved} == {first.job, second.job, third.job}
    assert not queue.finished()
    assert core.take_now() is second
    with pytest.raises(Stopped):
        finish(core, second, solved[second.job])
    with pytest.raises(Mismatch, match="Card gave a wrong result"):
        queue.next_delivery()


def test_threads_that_find_no_memory_leave_their_jobs_to_one_that_has(monkeypatch, caplog):
    jobs = jobs_of(random_day(1, flights=400, most_seats=300), 12)
    expected = outcomes(cpu.CpuEngine(1), jobs)
    monkeypatch.setattr(cpu, "available_memory", lambda: 0)
    assert_same(outcomes(cpu.CpuEngine(4), jobs), expected)
    assert caplog.text.count("not enough for 4 threads") == 1
