"""Choosing a backend."""

from collections.abc import Sequence

from gpumcp._engines.contract import Engine
from gpumcp._engines.cpu.engine import CpuEngine
from gpumcp._engines.reference import ReferenceEngine


def open_engine(backend: str, *, jobs: int | None, devices: Sequence[int] | None, realizations: int) -> Engine:
    """The engine for a run with this many realizations of each scenario."""
    return ReferenceEngine() if backend == "reference" else CpuEngine(jobs)
