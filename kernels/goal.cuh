// What a search is for, and where it can go from each place.
#pragma once
#include "warp.cuh"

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
    const i64 column = scale * int(tables.groups) * SLICE + destination;
    return state.at.bound + stack.bound_at + column * (stack.layers * int(tables.padded));
}

DEVICE int limit_of(i64 cost, int shift) { return cost >> shift < BOUND_CAP ? int(cost >> shift) : ANY; }

// What a search is for, with the prices and bounds of its stack and scale. The rest is as in `Stack`.
struct Goal {
    const i64* price;  // of each flight
    const u16* step;
    u16* bound;  // of each place: on the cost after it
    i64 max_cost, per_minute;
    int stack, scale, shift, first, stay, drop, top;
    int origin, destination;  // a node and a column
};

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

DEVICE Successors successors(const Tables& tables, const Goal& goal, int place, Node node) {
    const bool root = place == tables.root;
    const int flight = root ? goal.origin : flight_at(tables, place);
    const int below = root ? goal.top : place - flight - goal.drop;
    const int begin = node.first_block * (BLOCK / SLICE);
    return {reinterpret_cast<const u8*>(tables.words + node.word_start),
            begin,
            begin + (below < 0 ? 0 : node.blocks * (BLOCK / SLICE)),
            root ? goal.first : 0,
            below,
            tables.has_onward && !root ? tables.onward[flight] : -1};
}

DEVICE Successors successors(const Tables& tables, const Goal& goal, int place) {
    return successors(tables, goal, place, tables.nodes[place == tables.root ? goal.origin : flight_at(tables, place)]);
}

// Each slice of places has one lane as its *owner*. During a search no other lane touches their bounds, stamps or
// labels, so a search needs no barriers.
DEVICE int owner_of(int place) { return u32(place) / SLICE % 32; }

// This lane's first slice of the successors from that one on. Its next is 32 further.
DEVICE int own_slice(const Successors& around, int first) {
    return first + ((lane() - owner_of(around.below + SLICE * first)) & 31);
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

DEVICE bool arrives(const Tables& tables, const Goal& goal, int flight) {
    return tables.alights_in[flight] == goal.destination;
}

// All that a scan needs of a slice of successors, in one round of loads.
struct Slice {
    u32 mask;
    uint4 steps, bounds, cities, stamps;
};

DEVICE Slice slice_of(const Tables& tables, const State& state, const Goal& goal, const Successors& around, int slice) {
    const int flight = SLICE * slice, place = around.below + flight;
    return {around.masks[slice - around.begin], load(goal.step + (around.boarded + flight)), load(goal.bound + place),
            load(tables.alights_in + flight), load(state.at.stamps + place)};
}

// UNREACHABLE or more, unless flight k of the slice is a successor that may lead to the destination.
DEVICE int estimate_of(const Slice& slice, int k) {
    return slice.mask >> k & 1 ? element(slice.steps, k) + element(slice.bounds, k) : UNREACHABLE;
}

// A successor is *known* if it arrives or was settled in this search. Then its bound is its cost, rounded down.
DEVICE bool is_known(const State& state, const Goal& goal, const Slice& slice, int k) {
    return (element(slice.cities, k) == u32(goal.destination)) | (element(slice.stamps, k) == state.stamp);
}

// Gives a bit for each known successor whose estimate fits the limit. It goes through the flights from the least
// estimate on, since few fit, and calls `see` with each of those and with the first that does not.
template <class See>
DEVICE u32 known_within(const State& state, const Goal& goal, const Slice& slice, int limit, See see) {
    u32 keys[SLICE], found = 0;
#pragma unroll
    for (int k = 0; k < SLICE; ++k) keys[k] = estimate_of(slice, k) * SLICE + k;
    for (u32 from = 0;;) {
        u32 ahead = UNREACHABLE * SLICE - from;
#pragma unroll
        for (int k = 0; k < SLICE; ++k) ahead = lesser(ahead, keys[k] - from);  // A key that was passed wraps around.
        const int estimate = (from + ahead) / SLICE, k = (from + ahead) % SLICE;
        const bool known = (estimate <= limit) & is_known(state, goal, slice, k);
        see(estimate, known, k);
        found |= known << k, from += ahead + 1;
        if (estimate > limit) return found;
    }
}

DEVICE u32 known_within(const State& state, const Goal& goal, const Slice& slice, int limit) {
    return known_within(state, goal, slice, limit, [](int, bool, int) {});
}
