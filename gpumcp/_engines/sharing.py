"""Building a thing once for all threads, devices and scenarios that have the same basis."""

import functools
import threading
from collections.abc import Callable
from typing import TypeVar
from weakref import WeakKeyDictionary

from gpumcp._scenario.problem import Basis

Built = TypeVar("Built")


def once_for_each_basis(build: Callable[[Basis], Built]) -> Callable[[Basis], Built]:
    """What is built lives as long as its basis, so it must not refer to that."""
    locks: WeakKeyDictionary[Basis, threading.Lock] = WeakKeyDictionary()
    built: WeakKeyDictionary[Basis, Built] = WeakKeyDictionary()

    @functools.wraps(build)
    def shared(basis: Basis) -> Built:
        with locks.setdefault(basis, threading.Lock()):
            if basis not in built:
                built[basis] = build(basis)
            return built[basis]

    return shared
