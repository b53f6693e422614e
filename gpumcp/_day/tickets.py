"""What tickets say: demand, the itineraries that were really sold, and who connects with whom."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gpumcp import _bins
from gpumcp._arrays import Array, Bools
from gpumcp._day.day import Day, Demand, SoldItineraries
from gpumcp._day.demand import city_finder, demanded, require_demand, warn_of_unknown
from gpumcp._day.geodesy import route_length_m
from gpumcp._day.weights import Fares, summed_demand
from gpumcp._readers.account import Account
from gpumcp._readers.airports import AirportTable
from gpumcp._readers.tickets import SURFACE, Markets

_MARKETS = "ticket markets"
_NOT_A_CARRIER = ("", "99")  # 99 is BTS's code for a carrier that is not known


@dataclass(frozen=True)
class Tickets:
    demand: Demand
    sold: SoldItineraries | None  # None if the files do not give the legs' carriers
    two_flights: Counter[tuple[str, str]]  # passengers by first and second carrier, in all markets of the files


def tally_tickets(day: Day, batches: Iterable[Markets], airports: AirportTable, account: Account) -> Tickets:
    sums, ends, passengers = [], set(), 0.0
    histograms = [np.zeros(bins) for bins in (_bins.LEG_BINS, _bins.LEG_BINS, _bins.LENGTH_BINS)]
    everywhere: Counter[tuple[str, str]] = Counter()
    in_day: Counter[tuple[str, str]] = Counter()
    city_of = city_finder(day, airports)
    for markets in batches:
        if not len(markets.passengers):
            continue
        city = np.array(list(map(city_of, markets.codes)))
        first, last = markets.origin[markets.start[:-1]], markets.destination[markets.start[1:] - 1]
        keep = demanded(city[first], city[last], markets.passengers, markets.count, _MARKETS, account)
        amounts = pd.DataFrame({name: getattr(markets, name)[keep] for name in ("passengers", "payers", "cents")})
        sums.append(amounts.groupby([city[first][keep], city[last][keep]]).sum())
        ends |= {markets.codes[code] for code in np.union1d(first[~keep], last[~keep])}
        passengers += markets.passengers.sum()

        flown = _Flown(markets)
        everywhere += flown.carrier_pairs(flown.known)
        in_day += flown.carrier_pairs(flown.known & keep)
        bins = flown.legs, flown.distinct_carriers(), flown.length_m(airports) // day.bins.length_m
        for histogram, values in zip(histograms, bins, strict=True):
            counted = flown.known & keep & ~np.isnan(values)
            index = np.minimum(values[counted], len(histogram) - 1).astype(np.int64)
            histogram += np.bincount(index, markets.passengers[counted], len(histogram))
    warn_of_unknown(day, ends, _MARKETS, airports, account)
    require_demand(_MARKETS, sum(part["passengers"].sum() for part in sums) / (passengers or 1), account)
    total = pd.concat(sums)
    origin, destination = (total.index.get_level_values(level).to_numpy() for level in (0, 1))
    fares = Fares(total["payers"].to_numpy(), total["cents"].to_numpy())
    demand = summed_demand(origin, destination, total["passengers"].to_numpy(), fares)
    if not histograms[0].any():
        account.note("The tickets do not give each leg's operating carrier, so only their demand is used.")
        return Tickets(demand, None, everywhere)
    pairs = np.array([[in_day[one, other] for other in day.carriers] for one in day.carriers])
    sold = SoldItineraries(*(np.rint(counts).astype(np.int64) for counts in (*histograms, pairs)))
    return Tickets(demand, sold, everywhere)


class _Flown:
    """The flights of some markets: their legs but for those by surface."""

    def __init__(self, markets: Markets) -> None:
        self.markets = markets
        codes, count = np.array(markets.codes, dtype=object), len(markets.passengers)
        self.flown = (codes != SURFACE)[markets.carrier]
        self.market = np.repeat(np.arange(count), np.diff(markets.start))[self.flown]
        self.carrier = markets.carrier[self.flown]
        self.legs = np.bincount(self.market, minlength=count)
        # A market is known if it has flights, and each of them has a carrier.
        self.known = (self.legs > 0) & (np.bincount(self.market, (codes == "")[self.carrier], count) == 0)

    def distinct_carriers(self) -> Array:
        keys = np.sort((self.market << 32) + self.carrier)
        return np.bincount(keys[np.diff(keys, prepend=-1) > 0] >> 32, minlength=len(self.legs))

    def length_m(self, airports: AirportTable) -> Array:
        """The length of each market along geodesics, as for flights; NaN for one through an unknown airport."""
        latitude, longitude = airports.positions(self.markets.codes)
        ends = self.markets.origin[self.flown], self.markets.destination[self.flown]
        return np.bincount(self.market, np.rint(route_length_m(latitude, longitude, *ends)), len(self.legs))

    def carrier_pairs(self, among: Bools) -> Counter[tuple[str, str]]:
        """Passengers of two-flight markets, by first and second carrier."""
        two = among & (self.legs == 2)
        first, second = self.carrier[two[self.market]].reshape(-1, 2).T
        sums, codes = pd.Series(self.markets.passengers[two]).groupby([first, second]).sum(), self.markets.codes
        named = {(codes[one], codes[other]): total for (one, other), total in sums.items()}
        return Counter({pair: total for pair, total in named.items() if not {*pair} & {*_NOT_A_CARRIER}})
