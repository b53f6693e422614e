"""The reference against brute force over all itineraries, with classes of passengers and with trains."""

import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from pyproj import Geod
from scipy import stats

from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.reference import ReferenceEngine
from tests.engines.journeys import CORNERS, TABLES, row
from tests.engines.outcomes import jobs_of, outcomes, paths
from tests.schedules import make_day, make_trains, random_day, random_trains

COSTS = {
    "length": lambda km, minutes, changes, crowding: km,
    "duration": lambda km, minutes, changes, crowding: minutes,
    "changes": lambda km, minutes, changes, crowding: changes,
    "seats": lambda km, minutes, changes, crowding: crowding,
    "0*length": lambda km, minutes, changes, crowding: 0,
    "duration + 45*changes": lambda km, minutes, changes, crowding: minutes + 45 * changes,
    "length + 1000*changes": lambda km, minutes, changes, crowding: km + 1000 * changes,
    "0.015*length + duration + 7.5*changes": lambda km, minutes, changes, crowding: (
        Fraction(15, 1000) * km + minutes + Fraction(15, 2) * changes
    ),
}


def may_change(day, scenario, f, g):
    flights = day.flights
    gap = flights.departure[g] - flights.arrival[f]
    least = {(airport, airport): 0 for airport in range(len(day.airports.code))}
    if transfers := day.transfers:
        least |= dict(zip(zip(transfers.origin, transfers.destination, strict=True), transfers.minutes, strict=True))
    if flights.trip is not None and not (flights.alighting[f] and flights.boarding[g]):
        return False
    if not least.get((flights.destination[f], flights.origin[g]), np.inf) <= gap <= (scenario.max_layover or gap):
        return False
    both = sorted([flights.carrier[f], flights.carrier[g]])
    if both[0] == both[1] or (scenario.cooperation != "none" and both in day.partners.tolist()):
        return gap > scenario.delta
    return scenario.cooperation == "full" and gap > scenario.epsilon


def stays(flights, f, g):
    return (
        flights.trip is not None
        and 0 <= flights.trip[f] == flights.trip[g]
        and flights.sequence[g] == flights.sequence[f] + 1
    )


def all_itineraries(day, scenario):
    """By pair of cities, each with its changes. One ends at the first stop in its destination where it can."""
    flights, city, every = day.flights, day.airports.city, range(len(day.flights))
    boarding, alighting = ([True] * len(every),) * 2 if flights.trip is None else (flights.boarding, flights.alighting)
    successors = [[g for g in every if stays(flights, f, g) or may_change(day, scenario, f, g)] for f in every]
    found, growing = {}, [(f,) for f in every if boarding[f]]
    while growing:
        path = growing.pop()
        stops = [city[flights.destination[f]] for f in path if alighting[f]]
        if alighting[path[-1]] and stops.count(stops[-1]) == 1:
            changes = [pair for pair in itertools.pairwise(path) if not stays(flights, *pair)]
            found.setdefault((city[flights.origin[path[0]]], stops[-1]), {})[path] = changes
        growing += [(*path, g) for g in successors[path[-1]]]
    return found


def allowed(day, pair, itineraries, wants, seats):
    """The cost of each itinerary that has seats and that the class accepts."""
    flights, (origin, destination) = (
        day.flights,
        ((day.cities.longitude[end], day.cities.latitude[end]) for end in pair),
    )
    distance = Fraction(round(Geod(ellps="WGS84").inv(*origin, *destination)[2]), 1000)
    constant, _, factor = wants.get("max_cost", "1e9").removesuffix("*distance").partition(" + ")
    opens, closes = (60 * int(time[:2]) + int(time[3:]) for time in wants.get("depart", "00:00/24:00").split("/"))
    costs = {}
    for path, changes in itineraries.get(pair, {}).items():
        leaves = flights.departure[path[0]] % 1440
        timely = opens <= leaves < closes if opens < closes else not closes <= leaves < opens
        if timely and all(seats[f] for f in path) and len(changes) <= wants.get("max_changes", 99):
            km, minutes = (
                Fraction(int(flights.length_m[list(path)].sum()), 1000),
                flights.arrival[path[-1]] - flights.departure[path[0]],
            )
            costs[path] = COSTS[wants["cost"]](km, int(minutes), len(changes), sum(Fraction(1, seats[f]) for f in path))
    return {path: cost for path, cost in costs.items() if cost <= Fraction(constant) + Fraction(factor or 0) * distance}


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("seed", range(6))
def test_every_booking_is_a_cheapest_that_its_class_allows_until_none_is_left(seed, table):
    day = random_trains(seed, trips=16) if seed else random_day(seed, flights=40)
    gaps = {"delta": 15 * (seed % 3), "max_layover": 120 if seed == 4 else None}
    (job,) = jobs_of(day, cooperation=("full", "partial")[seed % 2], passengers=TABLES[table], **gaps)
    (outcome,) = outcomes(ReferenceEngine(), [job])
    itineraries, demand, classes = all_itineraries(day, job.problem.scenario), day.demand["table"], TABLES[table]
    pairs, seats = list(zip(demand.origin, demand.destination, strict=True)), day.flights.seats.tolist()

    def reachable():
        return np.array([[bool(allowed(day, pair, itineraries, wants, seats)) for pair in pairs] for wants in classes])

    np.testing.assert_array_equal(outcome.class_reachable_weight, reachable() @ demand.weight)
    np.testing.assert_array_equal(outcome.pair_reachable, reachable().any(axis=0))
    legs, use = np.zeros(len(classes)), Counter()
    for path, number in zip(paths(outcome), outcome.booking_classes, strict=True):
        pair = job.problem.basis.origin_city[path[0]], job.problem.basis.destination_city[path[-1]]
        costs = allowed(day, pair, itineraries, classes[number], seats)
        assert pair in pairs
        assert costs[path] == min(costs.values())
        legs[number] += 1 + len(itineraries[pair][path])
        use.update(itineraries[pair][path])
        for flight in path:
            seats[flight] -= 1
    assert not reachable().any()
    assert outcome.served[-1] > 5
    np.testing.assert_array_equal(outcome.class_legs, legs)
    connections = zip(*job.problem.network.endpoints(outcome.use.slots), strict=True)
    assert dict(zip(connections, outcome.use.passengers, strict=True)) == use


@pytest.mark.parametrize("corner", CORNERS)
def test_a_corner_worked_by_hand(corner):
    day, settings, expected = CORNERS[corner]
    (outcome,) = outcomes(ReferenceEngine(), jobs_of(day, **settings))
    assert {tuple(day.flights.length_m[list(path)] // 1000) for path in paths(outcome)} == expected
    assert outcome.pair_reachable.any() == bool(expected)


@pytest.mark.parametrize(("max_changes", "ways"), [(None, 10), (1, 9), (0, 3)])
def test_ties_are_uniform_among_rides_and_changes(max_changes, ways):
    """Three trains over three segments: every rising choice of a train for each segment is as long as the next."""
    trips = {
        f"T{train}": [("A", f"S{at}", f"S{at + 1}", 60 * train + at, 60 * train + at + 1, 9000, 5) for at in range(3)]
        for train in range(3)
    }
    jobs = jobs_of(make_trains(trips, {("S0", "S3"): 1}), agents=9000, max_changes=max_changes)
    counts = Counter(paths(outcomes(CpuEngine(1), jobs)[0]))
    assert len(counts) == ways
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


def test_agents_are_of_each_class_by_its_share_whatever_their_pair():
    day = make_day([("A", "X", end, 0, 9, 9000, 1) for end in "YZ"], {("X", "Y"): 1, ("X", "Z"): 3})
    (outcome,) = outcomes(CpuEngine(1), jobs_of(day, agents=8000, passengers=[row("a", 0.3), row("b", 0.7)]))
    counts = np.bincount(2 * outcome.itineraries.flights + outcome.booking_classes)
    assert stats.chisquare(counts, [600, 1400, 1800, 4200]).pvalue > 0.001


def test_random_disruptions_remove_whole_trips():
    day = random_trains(1, trips=60)
    for setting in ("remove_flights", "remove_aircraft"):
        present = jobs_of(day, **{setting: 0.5})[0].problem.present(1, 0)
        assert {tuple(set(present[day.flights.trip == trip])) for trip in range(len(day.trips))} == {(True,), (False,)}


def test_an_empty_cell_takes_the_scenarios_setting_and_none_lifts_it():
    day, _, _ = CORNERS["one change too many"]
    table = [row("inherits"), row("free", max_changes="none"), row("absent", share=0)]
    (outcome,) = outcomes(ReferenceEngine(), jobs_of(day, max_changes=0, passengers=table))
    assert outcome.class_reachable_weight.tolist() == [0, 1]
