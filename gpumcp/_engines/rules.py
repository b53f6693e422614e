"""The arithmetic that all engines share, in plain Python. The CPU engine and the kernels have a twin of each function.

Doubles are only added, multiplied, divided and compared, in a fixed order, so every IEEE 754 machine agrees.
"""

import itertools
import math
from collections.abc import Sequence

from gpumcp._errors import GpumcpError

# An epoch ends once the pairs dropped in it hold 1/EPOCH_SHARE of the weight that it began with.
EPOCH_SHARE = 4

# Up to RANKED_TIES tied itineraries, one rank picks the whole itinerary. Above it, each leg takes a new random number
# until the rest is below it. Counts are doubles, summed in canonical order and capped at MOST_TIES.
RANKED_TIES = 2.0**40
MOST_TIES = 2.0**1000

LN2 = 0.6931471805599453
SQRT_HALF = 0.7071067811865476
LOG_TERMS = 10
LENGTH_BITS = 32
DIGEST_MULTIPLIER = 0x9E3779B97F4A7C15
_WORD = 2**64 - 1


def log_ratio(s: float) -> float:
    """ln((1 + s) / (1 - s)), to rounding for |s| < 0.172."""
    total = 0.0
    for term in range(LOG_TERMS - 1, -1, -1):
        total = total * (s * s) + 2.0 / (2 * term + 1)
    return total * s


def minus_log(x: float) -> float:
    mantissa, exponent = math.frexp(x)
    if mantissa < SQRT_HALF:
        mantissa, exponent = 2.0 * mantissa, exponent - 1
    return -exponent * LN2 - log_ratio((mantissa - 1.0) / (mantissa + 1.0))


def skip_scale(epoch_weight: int, total_weight: int) -> float:
    """-1 / ln(q), where q is the chance that an agent wants a pair that was dropped before this epoch."""
    if epoch_weight == total_weight:
        return 0.0
    if 4 * epoch_weight < total_weight:  # q is near 1, where forming it would lose the digits of 1 - q
        return 1.0 / log_ratio(epoch_weight / (2 * total_weight - epoch_weight))
    return 1.0 / minus_log((total_weight - epoch_weight) / total_weight)


def agents_skipped(unit: float, scale: float) -> int:
    """A geometric number of agents, from a uniform number in [0, 1)."""
    return int(minus_log(1.0 - unit) * scale)


def stir(state: int, value: int) -> int:
    """A booking's hash is stir(0, t), stirred with each flight and then with 0. The digest is the sum of them."""
    state = ((state ^ value) + 1) * DIGEST_MULTIPLIER & _WORD
    return state ^ state >> 32


def fare_shares(fare: int, lengths: Sequence[int]) -> list[int]:
    """A fare in cents, split among an itinerary's flights in proportion to their lengths.

    The first k flights together get their part of the fare, rounded down, so the shares add up to the fare. Lengths
    whose sum has more than LENGTH_BITS bits (4 million km) lose their low bits first, to keep products within 63 bits.
    """
    whole = sum(lengths)
    shift = max(whole.bit_length() - LENGTH_BITS, 0)
    paid = [fare * (part >> shift) // (whole >> shift) for part in itertools.accumulate(lengths, initial=0)]
    return [after - before for before, after in itertools.pairwise(paid)]


def t_overflow() -> GpumcpError:
    return GpumcpError(
        "t passed 10^18 agents before the seats ran out, because the demand's weights are too uneven. "
        "Remove the lightest pairs, raise their weights, or set `--agents`."
    )
