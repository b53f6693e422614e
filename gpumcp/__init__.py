"""Exact, reproducible ensembles of minimum-cost percolation on flight schedules.

Passengers book the cheapest itinerary on a day of flights until the seats run out. ``prepare`` makes such a day from
your files, ``run`` and ``rank`` simulate it, and ``summary``, ``table``, ``figure`` and ``report`` show the results.

The names in ``__all__`` are the whole public API. Every module whose name starts with an underscore is private.

Examples
--------
This makes a small synthetic day, and runs it without and with cooperation between the carriers. The examples of all
functions and classes go on from here: they use ``day``, ``results`` and the two files.

>>> import gpumcp
>>> day = gpumcp.synthetic_day(size=0.02)
>>> gpumcp.save_day(day, "day.h5")
>>> results = gpumcp.run("day.h5", cooperation=["none", "full"], realizations=4, seed=1, output="results.h5")
>>> results
<Results 'results.h5': 2 scenarios, 8 realizations>
"""

import lazy_loader

# The names are listed in __init__.pyi. Each is loaded on first use, so that `gpumcp --help` does not wait for NumPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
