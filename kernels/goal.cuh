// What a search is for, and where it can go from each place.
#pragma once
#include "warp.cuh"

// With the prices and bounds of its stack and scale. The rest is as in `Stack`.
struct Goal {
    i64* price;
    u16 *step, *bound;
    i64 max_cost, per_minute;
    int stack, scale, shift, first, stay, drop, top, origin, destination;
};

DEVICE int class_of(const Tables& tables, int index) {
    return tables.class_count > 1 ? u32(index) % u32(tables.class_count) : 0;
}

DEVICE int flight_at(const Tables& tables, int place) {
    return place < tables.padded ? place : u32(place) % u32(tables.padded);
}

DEVICE u16* steps_of(const Tables& tables, const State& state, const Stack& stack, int scale) {
    return state.at.step + stack.step_at + scale * int(tables.row_count);
}

DEVICE u16* bounds_to(const Tables& tables, const State& state, const Stack& stack, int scale, int destination) {
    const i64 column = scale * int(tables.groups) * BLOCK + destination;
    return state.at.bound + stack.bound_at + column * (stack.layers * int(tables.padded));
}

DEVICE i64& debt_of(const Tables& tables, const State& state, const Stack& stack, int scale, int group) {
    return state.at.debt[stack.debt_at + scale * int(tables.groups) + group];
}

DEVICE u32 limit_of(i64 cost, int shift) { return cost >> shift < BOUND_CAP ? cost >> shift : ANY; }

DEVICE Goal aim(const Tables& tables, const State& state, int index, const Request& request, int scale) {
    const Class wants = tables.classes[class_of(tables, index)];
    const Stack& stack = tables.stacks[wants.stack];
    Goal goal;
    goal.price = state.at.price + stack.price_at;
    goal.step = steps_of(tables, state, stack, scale);
    goal.bound = bounds_to(tables, state, stack, scale, request.destination);
    goal.max_cost = tables.has_max_cost ? tables.max_cost[index] : NO_COST;
    goal.stack = wants.stack, goal.scale = scale, goal.shift = stack.shift - SCALE_BITS * scale;
    goal.per_minute = stack.per_minute, goal.first = stack.first, goal.stay = stack.stay, goal.drop = stack.drop;
    goal.top = wants.top, goal.origin = wants.roots + request.origin, goal.destination = request.destination;
    return goal;
}

// The flights that can be changed to at a place, in slices, and the one that passengers can stay aboard for.
struct Successors {
    const u8* masks;
    int begin, end, boarded, below, onward;
};

DEVICE Successors successors(const Tables& tables, const Goal& goal, int place) {
    const bool root = place == tables.root;
    const int flight = root ? goal.origin : flight_at(tables, place);
    const int below = root ? goal.top : place - flight - goal.drop;
    const Node node = tables.nodes[flight];
    const int begin = node.first_block * (BLOCK / SLICE);
    return {reinterpret_cast<const u8*>(tables.words + node.word_start),
            begin,
            begin + (below < 0 ? 0 : node.blocks * (BLOCK / SLICE)),
            root ? goal.first : 0,
            below,
            tables.has_onward && !root ? tables.onward[flight] : -1};
}

// In the order of ties, staying aboard comes before the changes. A successor's *turn* is ABOARD, or else its flight.
constexpr int ABOARD = -1;

struct Move {
    int flight, entry, place;  // The entry is where its price and step are.
};

DEVICE Move move(const Goal& goal, const Successors& around, int turn) {
    if (turn == ABOARD) return {around.onward, goal.stay + around.onward, around.below + goal.drop + around.onward};
    return {turn, around.boarded + turn, around.below + turn};
}

DEVICE u32 estimate_of(const Goal& goal, Move next) {
    return lesser(goal.step[next.entry] + goal.bound[next.place], UNREACHABLE);
}

// A bit for each successor in the slice whose estimate fits the limit. Lowers `least` to the least estimate.
DEVICE u32 candidates(const Goal& goal, const Successors& around, int slice, u32 limit, u32& least) {
    const u32 mask = around.masks[slice - around.begin];
    const uint4 estimates =
        add(load(goal.step + (around.boarded + SLICE * slice)), load(goal.bound + (around.below + SLICE * slice)));
    u32 fits = 0;
#pragma unroll
    for (int k = 0; k < SLICE; ++k) {
        const u32 estimate = mask >> k & 1 ? element(estimates, k) : UNREACHABLE;
        least = lesser(least, estimate);
        fits |= u32(estimate <= limit) << k;
    }
    return fits;
}

// Of the root, where nobody is aboard yet.
DEVICE u32 least_estimate(const Tables& tables, const Goal& goal) {
    const Successors around = successors(tables, goal, int(tables.root));
    u32 least = UNREACHABLE;
    for (int slice = around.begin + lane(); slice < around.end; slice += 32) candidates(goal, around, slice, 0, least);
    return warp_min(least);
}

DEVICE bool arrives(const Tables& tables, const Goal& goal, int flight) {
    return tables.alights_in[flight] == goal.destination;
}
