// Recomputes the bounds of 32 destinations. The host has packed the steps into waves of WAVE independent ones; four
// lanes share a step, with a slice of the destinations each.
#pragma once
#include "bounds.cuh"

DEVICE uint4 through(const u16* swept, const u16* steps, int row) {
    return add(load(swept + i64(BLOCK) * row), splat(steps[row]));
}

// Two bounds at most BOUND_CAP unless unreachable; `finish` in the one numbered `landing`, if that is 0 or 1.
DEVICE u32 finished(u32 two, u32 parent, int landing, u32 finish) {
    two = __vminu2(__vminu2(two, BOUND_CAP * 0x10001u) | __vcmpeq2(two, ALL), parent);
    return landing == 0 ? (two & 0xFFFF0000u) | finish : landing == 1 ? (two & 0xFFFFu) | finish << 16 : two;
}

DEVICE void transpose(const Tables& tables, const State& state, int group) {
    u16* bound = bounds_to(tables, state, BLOCK * group);
    for (i64 flight = lane(); flight < tables.padded; flight += 32) {
#pragma unroll
        for (int first = 0; first < BLOCK; first += SLICE) {
            const uint4 slice = load(state.at.swept + BLOCK * flight + first);
#pragma unroll
            for (int k = 0; k < SLICE; ++k) bound[(first + k) * tables.padded + flight] = u16(element(slice, k));
        }
    }
}

DEVICE void sweep(const Tables& tables, State& state, int group) {
    const int first = lane() % 4 * SLICE;
    u16* swept = state.at.swept + first;
    const u16* steps = steps_from(tables, state, 0);
    Step next = tables.steps[lane() / 4];
    __syncwarp();
    for (i64 index = lane() / 4; index < tables.step_count; index += WAVE) {
        const Step step = next;
        if (index + WAVE < tables.step_count) next = tables.steps[index + WAVE];  // It loads while this wave runs.
        if (step.row >= 0) {
            const uint4 parent = load(swept + i64(BLOCK) * step.parent);
            const uint4 best = minimum(minimum(through(swept, steps, step.input0), through(swept, steps, step.input1)),
                                       minimum(through(swept, steps, step.input2), through(swept, steps, step.input3)));
            const int landing = step.city - BLOCK * group - first;
            *reinterpret_cast<uint4*>(swept + i64(BLOCK) * step.row) = make_uint4(
                finished(best.x, parent.x, landing, step.finish), finished(best.y, parent.y, landing - 2, step.finish),
                finished(best.z, parent.z, landing - 4, step.finish),
                finished(best.w, parent.w, landing - 6, step.finish));
        }
        __syncwarp();
    }
    transpose(tables, state, group);
    if (lane() == 0) debt_of(tables, state, group) = 0;
    state.sweeps += 1;
    __syncwarp();
}
