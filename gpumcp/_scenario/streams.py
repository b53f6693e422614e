"""The random streams: Philox4x32-10 (Salmon et al. 2011), and every purpose that it is used for.

The key is the seed. The counter is (position, realization, purpose), so any number can be computed alone, and
scenarios share their random numbers. This module is the definition; each engine has its own copy.
"""

from typing import Any

import numpy as np

from gpumcp._arrays import Floats

AGENT = 0  # position: the draw. First word: the pair. Second word: the agents skipped.
TIE = 1  # position: the draw. Leg k of an itinerary with a very large tie count uses purpose TIE + k * PURPOSES.
AIRCRAFT = 2  # position: the aircraft
FLIGHT = 3  # position: the flight
PURPOSES = 256

MULTIPLIERS = (0xD2511F53, 0xCD9E8D57)
KEY_STEPS = (0x9E3779B9, 0xBB67AE85)
_LOW = 0xFFFFFFFF


def philox(seed: int, realization: int, purpose: int, position: Any) -> tuple[Any, Any]:
    """Two 64-bit words, for a position that is a Python integer or an array of uint64."""
    a, b, c, d = position & _LOW, position >> 32, realization, purpose
    key_a, key_b = seed & _LOW, seed >> 32
    for _ in range(10):
        first, second = MULTIPLIERS[0] * a, MULTIPLIERS[1] * c
        a, b, c, d = (second >> 32) ^ b ^ key_a, second & _LOW, (first >> 32) ^ d ^ key_b, first & _LOW
        key_a, key_b = (key_a + KEY_STEPS[0]) & _LOW, (key_b + KEY_STEPS[1]) & _LOW
    return a | b << 32, c | d << 32


def unit(word: Any) -> Any:
    """A word as a double in [0, 1)."""
    return (word >> 11) * 2.0**-53


def uniforms(seed: int, realization: int, purpose: int, count: int) -> Floats:
    return unit(philox(seed, realization, purpose, np.arange(count, dtype=np.uint64))[0])
