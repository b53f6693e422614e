// Where the steps and bounds of the scale in use are, and what they mean.
#pragma once
#include "warp.cuh"

DEVICE int shift_of(const Tables& tables, int scale) { return int(tables.shift) - SCALE_BITS * scale; }

DEVICE const u16* steps_from(const Tables& tables, const State& state, i64 offset) {
    return state.at.step + int(state.scale) * int(tables.rows) + offset;
}

DEVICE u16* bounds_to(const Tables& tables, const State& state, int destination) {
    return state.at.bound + (int(state.scale) * int(tables.groups) * BLOCK + destination) * tables.padded;
}

DEVICE i64& debt_of(const Tables& tables, const State& state, int group) {
    return state.at.debt[int(state.scale) * int(tables.groups) + group];
}

DEVICE u32 budget_of(i64 cost, int shift) { return cost >> shift < BOUND_CAP ? cost >> shift : ANY; }
