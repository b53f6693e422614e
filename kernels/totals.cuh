// A second kernel, which sums the use of connections so that the host need not copy each realization's.
#pragma once
#include "warp.cuh"

// Adds one finished realization to `total`, which holds rubbish if `earlier` is 0. Where two counts share a word, the
// host sums so few realizations that neither can overflow.
extern "C" __global__ void add_use(u32* total, const u32* use, i64 words, i64 earlier) {
    for (i64 word = 32 * i64(blockIdx.x) + lane(); word < words; word += 32 * i64(gridDim.x))
        total[word] = use[word] + (earlier ? total[word] : 0);
}
