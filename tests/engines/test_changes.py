from collections import Counter

import numpy as np
import pytest

from gpumcp._engines.cpu import changes


@pytest.mark.parametrize("slots", [300, 1 << 40])
@pytest.mark.parametrize("most_waiting", [0, 70, 10**6])
def test_changes_are_counted_alike_however_often_the_list_is_folded(monkeypatch, slots, most_waiting):
    monkeypatch.setattr(changes, "_MOST_WAITING", most_waiting)
    chance = np.random.default_rng(1)
    pieces = [chance.integers(slots - 300, slots, size) for size in (0, 3, 90, 0, 40, 200, 1)]
    counted = changes.Changes(slots)
    for piece in pieces:
        counted.add(piece)
    assert list(zip(*counted.use(), strict=True)) == sorted(Counter(np.concatenate(pieces)).items())
