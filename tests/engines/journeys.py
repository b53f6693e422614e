"""Tables of classes, and small days that each show one rule of classes or trains."""

from tests.schedules import make_trains


def row(name, share=1, **cells):
    return {"class": name, "share": share} | cells


TABLES = {
    "business and leisure": [
        row("business", 0.3, cost="duration + 45*changes", max_changes=1, max_cost="120 + 0.05*distance"),
        row("leisure", 0.7, cost="length", max_changes=2, max_cost="4000"),
    ],
    "seats among others": [
        row("a", cost="seats"),
        row("b", cost="seats", max_changes=1, max_cost="0.75", depart="01:00/06:00"),
        row("c", cost="duration", max_cost="90"),
        row("d", cost="length"),
    ],
    "windows and weights": [
        row("night", cost="0.015*length + duration + 7.5*changes", depart="23:00/03:00"),
        row("late", 2, cost="length + 1000*changes", depart="03:00/23:00"),
        row("nonstop", cost="length + 1000*changes", max_changes=0),
    ],
    "costs of nothing": [row("a", cost="changes"), row("b", 1 / 3, cost="0*length", max_changes=2)],
}


def corner(trips, expected, transfers=None, **settings):
    """Passengers go from X to Z. A segment is (from, to, departure, arrival, km[, boarding, alighting]), with one seat.

    Itineraries are given by the km of their segments.
    """
    rows = {name: [("A", *each[:4], 1, 1000 * each[4], *each[5:]) for each in trip] for name, trip in trips.items()}
    return make_trains(rows, {("X", "Z"): 1}, transfers=transfers), settings, expected


_THREE_WAYS = {
    "": [
        *(("X", "A", 0, 10, 1), ("A", "B", 50, 60, 2), ("B", "Z", 100, 110, 3)),
        *(("X", "C", 1430, 1440, 4), ("C", "Z", 1500, 1530, 5)),
    ]
}
_WALK = {"": [("X", "A", 0, 10, 1), ("B", "Z", 55, 60, 2)]}

CORNERS = {
    "no minutes": corner({"T": [("X", "B", 5, 5, 3), ("B", "A", 5, 5, 2), ("A", "Z", 5, 5, 1)]}, {(3, 2, 1)}),
    "a long wait aboard": corner(
        {"T": [("X", "A", 0, 9, 1), ("A", "Z", 500, 509, 2)]}, {(1, 2)}, max_changes=0, max_layover=60
    ),
    "a loop cut short": corner(
        {"T": [("X", "A", 0, 9, 1), ("A", "B", 9, 30, 2), ("B", "A", 30, 50, 3), ("A", "Z", 50, 60, 4)]}, {(1, 4)}
    ),
    "closed doors at the destination": corner(
        {"T": [("X", "Z", 0, 9, 1, 1, 0), ("Z", "A", 9, 20, 2), ("A", "Z", 20, 30, 3), ("Z", "A", 30, 40, 4)]},
        {(1, 2, 3)},
        cost="changes",
    ),
    "closed doors at the origin": corner({"T": [("A", "X", 0, 9, 1), ("X", "Z", 9, 20, 2, 0, 1)]}, set()),
    "a transfer just in time": corner(_WALK, {(1, 2)}, {("A", "B"): 45}),
    "a transfer too slow": corner(_WALK, set(), {("A", "B"): 46}),
    "a transfer the other way": corner(_WALK, set(), {("B", "A"): 0}),
    "a station's own connecting time": corner(_THREE_WAYS, {(4, 5)}, {("B", "B"): 41}),
    "one change too many": corner(_THREE_WAYS, {(4, 5)}, max_changes=1),
    "exactly at the budget": corner(_THREE_WAYS, {(4, 5)}, cost="duration + 0.5*changes", max_cost="100.5"),
    "just over the budget": corner(_THREE_WAYS, set(), max_cost="5.999"),
    "a window across midnight": corner(_THREE_WAYS, {(1, 2, 3), (4, 5)}, depart="23:50/00:01"),
    "the end of a window": corner(_THREE_WAYS, {(4, 5)}, depart="23:00/00:00"),
}
