"""What does cooperation buy when a fifth of the aircraft are grounded? An example of the Python API.

Run it with a day file that holds one kind of demand, or with none for a small synthetic day.
"""

import sys
import tempfile
from pathlib import Path

import gpumcp

day = gpumcp.load_day(sys.argv[1]) if len(sys.argv) > 1 else gpumcp.synthetic_day(size=0.02)

with tempfile.TemporaryDirectory() as folder:
    output = Path(folder, "results.h5")
    results = gpumcp.run(day, cooperation=["none", "full"], remove_aircraft=0.2, realizations=16, seed=1, output=output)
    changes = gpumcp.compare(results, baseline="cooperation=none").set_index("measure")
    each = gpumcp.table(results, "realizations")

# Realization k loses the same aircraft in both scenarios, so the difference is far surer than either mean.
print(f"{day.name}: full cooperation against none, with 95% intervals")
print(changes.loc[["reachable_demand", "served", "legs"], ["baseline_mean", "difference", "low", "high"]].round(3))

# Any other statistic starts from the realizations.
print("\nQuantiles of the reachable demand")
print(each.groupby("cooperation")["reachable_demand"].quantile([0.1, 0.5, 0.9]).unstack().round(3))
