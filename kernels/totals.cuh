// A second kernel, which sums the use of connections so that the host need not copy each realization's.
#pragma once
#include "tallies.cuh"

// Adds the counts of `count_use` to `total`. Where two counts share a word there, the host sums so few realizations
// that neither can overflow in the end; what one borrows from the other meanwhile is paid back.
extern "C" __global__ void add_use(u32* total, i64 narrow, const u32* use, i64 words, const i64* wraps) {
    const auto add = [&](i64 slot, u32 count) { atomicAdd(&total[slot >> narrow], count << 16 * (slot & narrow)); };
    const i64 first = 32 * i64(blockIdx.x) + lane(), threads = 32 * i64(gridDim.x);
    for (i64 word = first; word < words; word += threads) {
        i64 slot = word * USES_IN_WORD;
        for (u32 counts = use[word]; counts; counts >>= USE_BITS) add(slot++, counts & MOST_USE);
    }
    for (i64 wrap = first; wrap < wraps[0]; wrap += threads) {
        const i64 slot = wraps[1 + wrap];
        add(slot, MOST_USE + 1);
        if ((slot + 1) % USES_IN_WORD) add(slot + 1, 0u - 1);
    }
}
