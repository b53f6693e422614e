"""The compiled form of the engine that a basis needs."""

from collections.abc import Callable

from gpumcp._engines.native.machine_code import PLAIN, load
from gpumcp._scenario.problem import Basis

_NOTICE = "Compiling the CPU engine for this processor. This is done once."


def compiled_advance(basis: Basis) -> Callable[[int, int], int]:
    """The plain form of the code is quicker, and serves one class without a cap on changes, on a day without trips."""
    plain = len(basis.classes) == 1 and basis.classes[0].max_changes is None and basis.day.flights.onward is None
    return load("cpu.realization.advance" + PLAIN * plain, _NOTICE)
