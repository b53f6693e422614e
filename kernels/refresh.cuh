// Recomputes the bounds of a group of destinations, which is one slice. The host has packed the instructions into waves
// of independent ones, one for each lane.
#pragma once
#include "goal.cuh"

DEVICE uint4 add(uint4 a, uint4 b) {
    return make_uint4(__vaddus2(a.x, b.x), __vaddus2(a.y, b.y), __vaddus2(a.z, b.z), __vaddus2(a.w, b.w));
}

DEVICE uint4 minimum(uint4 a, uint4 b) {
    return make_uint4(__vminu2(a.x, b.x), __vminu2(a.y, b.y), __vminu2(a.z, b.z), __vminu2(a.w, b.w));
}

DEVICE uint4 through(const u16* fresh, const u16* steps, int row) {
    return add(load(fresh + i64(SLICE) * row), splat(steps[row]));
}

// Two bounds at most BOUND_CAP unless unreachable; `finish` in the one numbered `arriving`, if that is 0 or 1.
DEVICE u32 finished(u32 two, u32 parent, int arriving, u32 finish) {
    two = __vminu2(__vminu2(two, BOUND_CAP * 0x10001u) | __vcmpeq2(two, ALL), parent);
    return arriving == 0 ? (two & 0xFFFF0000u) | finish : arriving == 1 ? (two & 0xFFFFu) | finish << 16 : two;
}

DEVICE void transpose(const Tables& tables, const u16* fresh, u16* bound, i64 stride) {
    for (i64 first = SLICE * lane(); first < tables.padded; first += 32 * SLICE) {
        uint4 rows[SLICE];
#pragma unroll
        for (int k = 0; k < SLICE; ++k) rows[k] = load(fresh + SLICE * (first + k));
#pragma unroll
        for (int column = 0; column < SLICE; ++column) {
            const auto two = [&](int k) { return element(rows[k], column) | element(rows[k + 1], column) << 16; };
            store(bound + column * stride + first, make_uint4(two(0), two(2), two(4), two(6)));
        }
    }
}

DEVICE void refresh(const Tables& tables, State& state, const Stack& stack, int scale, int group) {
    const int padded = int(tables.padded), count = int(tables.instruction_count);
    const int stay = stack.stay, shift = stack.shift, layers = stack.layers;
    const u16* steps = steps_of(tables, state, stack, scale);
    const i64 other = stack.drop ? SLICE * tables.row_count : 0, per_minute = stack.per_minute;
    for (int layer = 0; layer < layers; ++layer) {
        u16 *own = state.at.fresh + layer % 2 * other, *below = own + (layer % 2 ? -other : other);
        const bool may_change = layer || !other;
        Instruction next = tables.program[lane()];
        __syncwarp();
        if (tables.flights + lane() < padded) store(own + SLICE * (tables.flights + lane()), splat(UNREACHABLE));
        __syncwarp();
        for (int index = lane(); index < count; index += 32) {
            const Instruction now = next;
            next = tables.program[lesser(index + 32, count - 1)];  // It loads meanwhile.
            if (now.row >= 0) {
                const uint4 parent = load((now.parent < padded ? own : below) + i64(SLICE) * now.parent);
                uint4 best = splat(UNREACHABLE);
                if (now.input0 < 0)
                    best = through(own, steps + stay, ~now.input0);
                else if (may_change)
                    best = minimum(minimum(through(below, steps, now.input0), through(below, steps, now.input1)),
                                   minimum(through(below, steps, now.input2), through(below, steps, now.input3)));
                const int arriving = now.city - SLICE * group;
                const u32 finish = u32(per_minute * now.arrival >> shift);
                store((now.row < padded ? own : below) + i64(SLICE) * now.row,
                      make_uint4(finished(best.x, parent.x, arriving, finish),
                                 finished(best.y, parent.y, arriving - 2, finish),
                                 finished(best.z, parent.z, arriving - 4, finish),
                                 finished(best.w, parent.w, arriving - 6, finish)));
            }
            __syncwarp();
        }
        transpose(tables, own, bounds_to(tables, state, stack, scale, SLICE * group) + layer * padded, layers * padded);
    }
    state.visits += count / 32;
    __syncwarp();
}
