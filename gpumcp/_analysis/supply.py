"""Supply against demand, by pair of cities and by city."""

import numpy as np
import pandas as pd

from gpumcp._analysis.contrasts import Contrast
from gpumcp._analysis.ensembles import Ensemble
from gpumcp._analysis.means import ratio, with_interval
from gpumcp._analysis.winners import reach_changes
from gpumcp._arrays import Floats
from gpumcp._results.poisson import HIGH, LOW

MOST_UNDERSERVED = 100


def pairs(ensemble: Ensemble) -> pd.DataFrame:
    record, demand, cities = ensemble.whole_record(), ensemble.demand(), pd.Index(ensemble.day.cities.name)
    share = demand.weight / int(demand.weight.sum())
    passengers, expected = record.pair_passengers / len(record), share * record.total_served.mean()
    return pd.DataFrame(
        {
            "origin": pd.Categorical.from_codes(demand.origin, cities),
            "destination": pd.Categorical.from_codes(demand.destination, cities),
            "demand_share": share,
            "passengers": passengers,
            "expected": expected,
            "shortfall": expected - passengers,
            "supply_ratio": ratio(passengers, expected),
        }
    )


def pairs_with_range(ensemble: Ensemble) -> pd.DataFrame:
    rows = pairs(ensemble)
    expected, place = np.unique(rows["expected"], return_inverse=True)
    return rows.assign(
        poisson_low=poisson_quantile(LOW, expected)[place], poisson_high=poisson_quantile(HIGH, expected)[place]
    )


def poisson_quantile(level: float, means: Floats) -> Floats:
    """The same as scipy.stats.poisson.ppf, which takes seconds for a real day. This starts from a close guess."""
    from scipy.special import ndtri, pdtr

    z = ndtri(level)
    counts = np.maximum(np.floor(means + z * np.sqrt(means) + (z**2 - 1) / 6), 0)
    while (short := pdtr(counts, means) < level).any():
        counts += short
    while (spare := (counts > 0) & (pdtr(np.maximum(counts - 1, 0), means) >= level)).any():
        counts -= spare
    return counts


def poisson_test(ensemble: Ensemble) -> pd.DataFrame:
    served = ensemble.measures["served"].mean()
    row = {"realizations": ensemble.size, "pairs": len(ensemble.demand()), "served": served}
    return pd.DataFrame([row | with_interval("v", ensemble.mean("v"))])


def underserved(ensemble: Ensemble) -> pd.DataFrame:
    rows = pairs(ensemble)
    rows = rows[rows["shortfall"] > 0].nlargest(MOST_UNDERSERVED, "shortfall")
    rows.insert(0, "rank", 1 + np.arange(len(rows)))
    return rows


def reachability_changes(contrast: Contrast) -> pd.DataFrame:
    reach, cities = reach_changes(contrast), contrast.ensemble.day.cities
    ends = {"origin": reach.origin, "destination": reach.destination}
    rows = pd.DataFrame(
        {end: np.array(cities.name, object)[city] for end, city in ends.items()}
        | {f"{end}_name": np.array(cities.title, object)[city] for end, city in ends.items()}
    )
    return rows.assign(
        change=reach.kinds(),
        demand_share=reach.demand_share,
        reachable=reach.reachable,
        baseline_reachable=reach.baseline_reachable,
    )


def city_supply(ensemble: Ensemble) -> pd.DataFrame:
    """A trip counts for the city where it starts."""
    cities = ensemble.day.cities
    sums = pairs(ensemble).groupby("origin", observed=False)[["demand_share", "passengers", "expected"]].sum()
    places = pd.DataFrame({"city": cities.name, "latitude": cities.latitude, "longitude": cities.longitude})
    rows = places.join(sums.reset_index(drop=True))
    supply_ratio = ratio(rows["passengers"].to_numpy(), rows["expected"].to_numpy())
    return rows.assign(supply_ratio=supply_ratio, name=cities.title)
