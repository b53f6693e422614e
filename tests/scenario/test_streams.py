import numpy as np
import pytest

from gpumcp._scenario import streams


@pytest.mark.parametrize(
    ("counter", "key", "expected"),
    [  # The known answers that Random123 publishes for Philox4x32-10.
        ((0, 0, 0, 0), (0, 0), (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
        ((0xFFFFFFFF,) * 4, (0xFFFFFFFF,) * 2, (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
        (
            (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
            (0xA4093822, 0x299F31D0),
            (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
        ),
    ],
)
def test_philox_gives_the_known_answers(counter, key, expected):
    position, seed = counter[0] | counter[1] << 32, key[0] | key[1] << 32
    words = (expected[0] | expected[1] << 32, expected[2] | expected[3] << 32)
    assert streams.philox(seed, counter[2], counter[3], position) == words
    as_arrays = streams.philox(seed, counter[2], counter[3], np.array([position], np.uint64))
    assert tuple(int(word[0]) for word in as_arrays) == words
