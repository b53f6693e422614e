// Drawing agents, one in each lane.
#pragma once
#include "warp.cuh"

struct Words {
    u64 first, second;
};

DEVICE Words philox(u64 seed, i64 realization, u32 purpose, i64 position) {
    u32 a = u32(position), b = u32(position >> 32), c = u32(realization), d = purpose;
    u32 key_a = u32(seed), key_b = u32(seed >> 32);
#pragma unroll
    for (int round = 0; round < 10; ++round) {
        const u64 first = u64(MULTIPLIER_A) * a, second = u64(MULTIPLIER_C) * c;
        a = u32(second >> 32) ^ b ^ key_a;
        b = u32(second);
        c = u32(first >> 32) ^ d ^ key_b;
        d = u32(first);
        key_a += KEY_STEP_A;
        key_b += KEY_STEP_B;
    }
    return {a | u64(b) << 32, c | u64(d) << 32};
}

DEVICE double unit(u64 word) { return double(word >> 11) * 0x1p-53; }

DEVICE double tie_unit(const State& state, i64 draw, int flights) {
    return unit(philox(state.at.seed, state.at.realization, TIE + flights * PURPOSES, draw).first);
}

// Compiled with --fmad=false: a fused multiply-add would round differently from the CPU.
DEVICE double log_ratio(double s) {
    double total = 0.0;
#pragma unroll
    for (int term = LOG_TERMS - 1; term >= 0; --term) total = total * (s * s) + 2.0 / (2 * term + 1);
    return total * s;
}

DEVICE double minus_log(double x) {
    const i64 bits = __double_as_longlong(x);
    int exponent = int(bits >> 52) - 1022;
    double mantissa = __longlong_as_double((bits & 0xFFFFFFFFFFFFFll) | 1022ll << 52);
    if (mantissa < SQRT_HALF) mantissa *= 2.0, exponent -= 1;
    return -exponent * LN2 - log_ratio((mantissa - 1.0) / (mantissa + 1.0));
}

DEVICE double skip_scale(i64 epoch_weight, i64 total_weight) {
    if (epoch_weight == total_weight) return 0.0;
    if (4 * epoch_weight < total_weight)
        return 1.0 / log_ratio(double(epoch_weight) / double(2 * total_weight - epoch_weight));
    return 1.0 / minus_log(double(total_weight - epoch_weight) / double(total_weight));
}

// Each lane fills its own stretch of the guide.
DEVICE void write_guide(const State& state) {
    const i64 entries = 1ll << (64 - state.at.guide_shift), share = (entries + 31) / 32;
    i64 entry = lane() * share;
    const i64 end = lesser(entry + share, entries);
    if (entry >= end) return;
    const i64 first_target = __umul64hi(u64(entry) << state.at.guide_shift, state.at.epoch_weight);
    int member = 0;
    for (int above = int(state.at.member_count) - 1; member < above;) {
        const int middle = (member + above) / 2;
        if (state.at.cumulative[middle] <= first_target) member = middle + 1;
        else above = middle;
    }
    for (; entry < end; ++entry) {
        const i64 target = __umul64hi(u64(entry) << state.at.guide_shift, state.at.epoch_weight);
        while (state.at.cumulative[member] <= target) ++member;
        state.at.guide[entry] = member;
    }
}

DEVICE void start_epoch(const Tables& tables, State& state) {
    constexpr int SHARE = 8, COUNT_SHIFT = 52;  // A count and a weight (under 2^51) share one running sum.
    i64 count = 0, weight = 0;
    __syncwarp();
    for (i64 tile = 0; tile < state.at.member_count; tile += 32 * SHARE) {
        int requests[SHARE];
        i64 mine = 0;
#pragma unroll
        for (int k = 0; k < SHARE; ++k) {
            const i64 member = tile + SHARE * lane() + k;
            requests[k] = member < state.at.member_count ? state.at.members[member] : -1;
            if (requests[k] >= 0 && state.at.requests[requests[k]].form == DROPPED) requests[k] = -1;
            if (requests[k] >= 0) mine += tables.weight[requests[k]] + (1ll << COUNT_SHIFT);
        }
        const i64 through_me = running_sum(mine), whole = __shfl_sync(ALL, through_me, 31);
        i64 place = count + ((through_me - mine) >> COUNT_SHIFT);
        i64 sum = weight + ((through_me - mine) & ((1ll << COUNT_SHIFT) - 1));
        __syncwarp();  // The members move down over those that other lanes have just read.
#pragma unroll
        for (int k = 0; k < SHARE; ++k) {
            if (requests[k] < 0) continue;
            sum += tables.weight[requests[k]];
            state.at.members[place] = requests[k];
            state.at.cumulative[place++] = sum;
        }
        count += whole >> COUNT_SHIFT;
        weight += whole & ((1ll << COUNT_SHIFT) - 1);
    }
    __syncwarp();
    state.own.dropped_weight = 0;
    if (lane() == 0) {
        state.at.member_count = count, state.at.epoch_weight = weight;
        state.at.skip_scale = count ? skip_scale(weight, tables.total_weight) : 0.0;
        state.at.guide_shift = 63;
        while (i64(GUIDED) << (64 - state.at.guide_shift) < count) --state.at.guide_shift;
    }
    __syncwarp();
    if (count == 0) return;
    write_guide(state);
    __syncwarp();
}

struct Agent {
    i64 t;
    double tie_unit;
    int request;
};

DEVICE Agent draw_batch(const State& state) {
    const i64 draw = state.own.draw + lane();
    const Words words = philox(state.at.seed, state.at.realization, AGENT, draw);
    const i64 target = __umul64hi(words.first, state.at.epoch_weight);
    int member = state.at.guide[words.first >> state.at.guide_shift];
    while (state.at.cumulative[member] <= target) ++member;
    const i64 wait = 1 + i64(minus_log(1.0 - unit(words.second)) * state.at.skip_scale);
    return {lesser(state.own.t + running_sum(wait), LAST_T + 1), tie_unit(state, draw, 0), state.at.members[member]};
}
