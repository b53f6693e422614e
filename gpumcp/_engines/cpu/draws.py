"""Drawing agents. Within an epoch draws do not depend on the bookings, so they are made a batch at a time."""

import numpy as np

from gpumcp._engines import rules
from gpumcp._engines.cpu.state import CpuState
from gpumcp._engines.layout.state import BATCH
from gpumcp._engines.layout.tables import DROPPED, Tables
from gpumcp._engines.native.compiler import compiled, inlined, signed
from gpumcp._engines.native.lanes import bits_of, double_of, high_product, prefer_widest_vectors
from gpumcp._engines.native.pointers import prefetch
from gpumcp._scenario.streams import AGENT, KEY_STEPS, MULTIPLIERS, TIE

_LOW, _HALF = np.uint64(0xFFFFFFFF), np.uint64(32)
_MULTIPLIER_A, _MULTIPLIER_C = map(np.uint64, MULTIPLIERS)
_STEP_A, _STEP_B = map(np.uint64, KEY_STEPS)
_FRACTION = 2**52 - 1
_SQRT_HALF_FRACTION = int(np.float64(rules.SQRT_HALF).view(np.int64)) & _FRACTION

log_ratio = inlined(rules.log_ratio)


@inlined
def philox(seed: np.uint64, realization: int, purpose: int, position: int) -> tuple[np.uint64, np.uint64]:
    a, b = np.uint64(position) & _LOW, np.uint64(position) >> _HALF
    c, d = np.uint64(realization), np.uint64(purpose)
    key_a, key_b = seed, seed >> _HALF
    for _ in range(10):  # The high halves of the words hold rubbish, which is masked where they are used.
        first, second = _MULTIPLIER_A * (a & _LOW), _MULTIPLIER_C * (c & _LOW)
        a, b, c, d = (second >> _HALF) ^ b ^ key_a, second, (first >> _HALF) ^ d ^ key_b, first
        key_a, key_b = key_a + _STEP_A, key_b + _STEP_B
    return a & _LOW | b << _HALF, c & _LOW | d << _HALF


@inlined
def unit(word: np.uint64) -> float:
    """Put together from its bits, since AVX2 cannot convert 64-bit integers."""
    leading = double_of(signed(word >> np.uint64(12)) | 1023 << 52) - 1.0
    return leading + (2.0**-53 if word & np.uint64(1 << 11) else 0.0)


@inlined
def minus_log(x: float) -> float:
    bits = bits_of(x)
    small = signed(bits & _FRACTION < _SQRT_HALF_FRACTION)
    mantissa = double_of(bits & _FRACTION | (1022 + small) << 52)
    minus_exponent = double_of((1022 + small - (bits >> 52)) | 1075 << 52) - 2.0**52
    return minus_exponent * rules.LN2 - log_ratio((mantissa - 1.0) / (mantissa + 1.0))


@inlined
def skip_scale(epoch_weight: int, total_weight: int) -> float:
    if epoch_weight == total_weight:
        return 0.0
    if 4 * epoch_weight < total_weight:
        return 1.0 / log_ratio(epoch_weight / (2 * total_weight - epoch_weight))
    return 1.0 / minus_log((total_weight - epoch_weight) / total_weight)


@compiled
def start_epoch(tables: Tables, state: CpuState) -> None:
    """Keep the requests that have not been dropped, and index their weights.

    Where all the words of an entry of the guide select one request, the entry is that request's complement.
    """
    members, cumulative, guide = state.members, state.cumulative, state.guide
    count = weight = 0
    for member in range(state.member_count):
        request = members[member]
        kept = signed(state.requests[request].form != DROPPED)
        weight += tables.weight[request] * kept
        members[count], cumulative[count] = request, weight
        count += kept
    state.work += state.member_count
    state.member_count, state.epoch_weight, state.dropped_weight = count, weight, 0
    if count == 0:
        return
    state.skip_scale = skip_scale(weight, tables.total_weight)
    shift = 63
    while 1 << (64 - shift) < count:
        shift -= 1
    state.guide_shift = shift
    entry = member = 0
    while entry < 1 << (64 - shift):  # A merge without branches: one of the two moves on.
        passed = signed(cumulative[member] <= high_product(np.uint64(entry << shift), weight))
        guide[entry] = member
        member += passed
        entry += 1 - passed
    for entry in range((1 << (64 - shift)) - 1):
        member = signed(guide[entry])
        guide[entry] = ~signed(members[member]) if member == guide[entry + 1] else member


@compiled
def draw_batch(state: CpuState) -> None:
    """The request, the wait and the tie's random number of the next BATCH draws.

    The look-ups go in stages, so that the cache misses of each stage overlap.
    """
    prefer_widest_vectors()
    words, waits, tie_units, drawn = state.words, state.waits, state.tie_units, state.drawn
    seed, realization, first, scale = state.seed, state.realization, state.draw, state.skip_scale
    for k in range(BATCH):
        word, skip_word = philox(seed, realization, AGENT, first + k)
        tie_word = philox(seed, realization, TIE, first + k)[0]
        words[k], waits[k], tie_units[k] = word, unit(skip_word), unit(tie_word)
    guide, shift = state.guide, np.uint64(state.guide_shift)
    for k in range(BATCH):
        prefetch(guide, signed(words[k] >> shift))
    for k in range(BATCH):
        waits[k] = minus_log(1.0 - waits[k]) * scale
    members, cumulative, weight = state.members, state.cumulative, state.epoch_weight
    unsure, count = state.unsure, 0
    for k in range(BATCH):
        entry = signed(guide[signed(words[k] >> shift)])
        drawn[k], unsure[count] = ~entry, k
        count += entry >= 0
    for at in range(count):
        prefetch(cumulative, ~drawn[unsure[at]])
        prefetch(members, ~drawn[unsure[at]])
    for at in range(count):
        target, member = high_product(words[unsure[at]], weight), ~signed(drawn[unsure[at]])
        member += cumulative[member] <= target
        member += cumulative[member] <= target
        while cumulative[member] <= target:
            member += 1
        drawn[unsure[at]] = members[member]
    for k in range(BATCH):
        prefetch(state.requests, drawn[k])
