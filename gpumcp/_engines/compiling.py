"""Whether any thread is waiting for a compiler, so that progress can say why nothing moves."""

import contextlib
from collections.abc import Iterator

_under_way: set[object] = set()


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    _under_way.add(mark := object())
    try:
        yield
    finally:
        _under_way.remove(mark)


def is_compiling() -> bool:
    return bool(_under_way)
