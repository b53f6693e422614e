"""The counts of one scenario's realizations, from which its measures are worked out."""

from typing import NamedTuple

from gpumcp._analysis.means import ratio
from gpumcp._analysis.transitions import grid_until, transition_point
from gpumcp._arrays import Array, Floats
from gpumcp._day.day import Demand
from gpumcp._results.record import Record


class Unknown(Exception):
    """The run did not count what a measure needs."""


class Sample(NamedTuple):
    record: Record
    demand: Demand
    horizon: int | None
    shares: Floats  # of the classes of passengers

    def field(self, name: str) -> Array:
        """A field of the record that some runs lack, such as revenue on a day without fares."""
        if (counts := getattr(self.record, name)) is None:
            raise Unknown
        return counts

    def agents(self) -> int:
        if self.horizon is None:
            raise Unknown
        return self.horizon

    def reachable(self) -> Floats:
        """The reachable share of demand. With classes it is summed here, since the record's own total is rounded."""
        by_class = self.record.class_reachable_weight
        weight = self.record.reachable_weight if by_class is None else by_class @ self.shares
        return weight / int(self.demand.weight.sum())

    def rides(self) -> Array:
        """A ride on a train may take a seat on several segments."""
        return self.record.total_legs if self.record.total_rides is None else self.record.total_rides

    def served_by_class(self) -> Array:
        return self.field("class_served")[:, :, -1]

    def per_member(self, name: str) -> Floats:
        return ratio(self.field(name), self.served_by_class())

    def per_passenger(self, total: Array) -> Floats:
        return ratio(total, self.record.total_served)

    def transition(self) -> Floats:
        return transition_point(self.record.served, self.reachable(), grid_until(self.horizon))
