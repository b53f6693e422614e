// Recomputes the bounds of 32 destinations. The host has packed the instructions into waves of WAVE independent ones;
// four lanes share an instruction, with a slice of the destinations each.
#pragma once
#include "goal.cuh"

DEVICE uint4 through(const u16* fresh, const u16* steps, int row) {
    return add(load(fresh + i64(BLOCK) * row), splat(steps[row]));
}

// Two bounds at most BOUND_CAP unless unreachable; `finish` in the one numbered `arriving`, if that is 0 or 1.
DEVICE u32 finished(u32 two, u32 parent, int arriving, u32 finish) {
    two = __vminu2(__vminu2(two, BOUND_CAP * 0x10001u) | __vcmpeq2(two, ALL), parent);
    return arriving == 0 ? (two & 0xFFFF0000u) | finish : arriving == 1 ? (two & 0xFFFFu) | finish << 16 : two;
}

DEVICE void transpose(const Tables& tables, const u16* fresh, u16* bound, i64 stride) {
    for (i64 flight = lane(); flight < tables.padded; flight += 32) {
#pragma unroll
        for (int first = 0; first < BLOCK; first += SLICE) {
            const uint4 slice = load(fresh + BLOCK * flight + first);
#pragma unroll
            for (int k = 0; k < SLICE; ++k) bound[(first + k) * stride + flight] = u16(element(slice, k));
        }
    }
}

DEVICE void refresh(const Tables& tables, State& state, const Stack& stack, int scale, int group) {
    const int first = lane() % 4 * SLICE, padded = int(tables.padded);
    const u16* steps = steps_of(tables, state, stack, scale);
    const i64 other = stack.drop ? BLOCK * tables.row_count : 0;
    for (int layer = 0; layer < stack.layers; ++layer) {
        u16 *own = state.at.fresh + layer % 2 * other + first, *below = own + (layer % 2 ? -other : other);
        const bool may_change = layer || !other;
        Instruction next = tables.program[lane() / 4];
        __syncwarp();
        for (int row = int(tables.flights) + lane() / 4; row < padded; row += WAVE)
            *reinterpret_cast<uint4*>(own + i64(BLOCK) * row) = splat(UNREACHABLE);
        __syncwarp();
        for (i64 index = lane() / 4; index < tables.instruction_count; index += WAVE) {
            const Instruction now = next;
            if (index + WAVE < tables.instruction_count) next = tables.program[index + WAVE];  // It loads meanwhile.
            if (now.row >= 0) {
                const uint4 parent = load((now.parent < padded ? own : below) + i64(BLOCK) * now.parent);
                uint4 best = splat(UNREACHABLE);
                if (now.input0 < 0)
                    best = through(own, steps + stack.stay, ~now.input0);
                else if (may_change)
                    best = minimum(minimum(through(below, steps, now.input0), through(below, steps, now.input1)),
                                   minimum(through(below, steps, now.input2), through(below, steps, now.input3)));
                const int arriving = now.city - BLOCK * group - first;
                const u32 finish = u32(stack.per_minute * now.arrival >> stack.shift);
                *reinterpret_cast<uint4*>((now.row < padded ? own : below) + i64(BLOCK) * now.row) = make_uint4(
                    finished(best.x, parent.x, arriving, finish), finished(best.y, parent.y, arriving - 2, finish),
                    finished(best.z, parent.z, arriving - 4, finish), finished(best.w, parent.w, arriving - 6, finish));
            }
            __syncwarp();
        }
        u16* bound = bounds_to(tables, state, stack, scale, BLOCK * group);
        transpose(tables, own - first, bound + layer * padded, stack.layers * padded);
    }
    if (lane() == 0) debt_of(tables, state, stack, scale, group) = 0;
    state.refreshes += 1;
    __syncwarp();
}
