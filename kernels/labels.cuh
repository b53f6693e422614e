// Labelling a place from its known successors, and finding those again that tie for its cost.
#pragma once
#include "goal.cuh"

constexpr u32 LAST_STAMP = 0xFFFF;
constexpr int DEPTH_BITS = 6, DEEPEST = (1 << DEPTH_BITS) - 1;  // Depths stop here, which is too deep for a list.

DEVICE void clear_stamps(const Tables& tables, const State& state) {
    for (i64 place = SLICE * lane(); place < tables.root; place += 32 * SLICE) store(state.at.stamps + place, splat(0));
}

// From now on no place is settled.
DEVICE void forget_labels(const Tables& tables, State& state) {
    if (state.stamp == LAST_STAMP) clear_stamps(tables, state), state.stamp = 0;
    ++state.stamp;
}

// Of a known successor. All is loaded at once, though either the label or the arrival is of no use.
DEVICE Label label_of(const Tables& tables, const State& state, const Goal& goal, int flight, int place) {
    const Label label = state.at.labels[place];
    const i64 finish = goal.per_minute * tables.schedule[flight].arrival;
    const bool last = arrives(tables, goal, flight);
    return {last ? finish : label.cost, last ? 1.0 : label.ways, last ? 0 : label.depth, label.first_tie};
}

DEVICE double ways_from(const Tables& tables, const State& state, const Goal& goal, int place) {
    return label_of(tables, state, goal, flight_at(tables, place), place).ways;
}

// Goes through the ties of a labelled place in their order. Each lane keeps its own next one ready.
struct Ties {
    Successors around;
    i64 cost;
    int passed, mine;  // flights: the last tie that was given, and this lane's next
    int slice;
    u32 pending;  // the flights of that slice which may be ties too
};

constexpr int NO_TIE = 0x7FFFFFFF;

DEVICE Ties ties_after(const Tables& tables, const Goal& goal, int place, i64 cost, int previous) {
    const Successors around = successors(tables, goal, place);
    const int last = flight_at(tables, previous), passed = last == around.onward ? SLICE * around.begin - 1 : last;
    return {around, cost, passed, passed, own_slice(around, (passed + 1) / SLICE) - 32, 0};
}

// A place, or NO_TIE after the last.
DEVICE int next_tie(const Tables& tables, const State& state, const Goal& goal, Ties& ties) {
    const Successors& around = ties.around;
    while (ties.mine <= ties.passed) {
        if (ties.pending) {
            const Move next = move(goal, around, SLICE * ties.slice + lowest_bit(ties.pending));
            const i64 after = label_of(tables, state, goal, next.flight, next.place).cost;
            if (after + goal.price[next.entry] == ties.cost) ties.mine = next.flight;
            ties.pending &= ties.pending - 1;
        } else if ((ties.slice += 32) < around.end) {
            const Slice slice = slice_of(tables, state, goal, around, ties.slice);
            ties.pending = known_within(state, goal, slice, limit_of(ties.cost, goal.shift));
        } else {
            ties.mine = NO_TIE;
        }
    }
    ties.passed = warp_min(ties.mine);
    return ties.passed == NO_TIE ? NO_TIE : around.below + ties.passed;
}

// Where one lane has seen known successors that fit the limit.
struct Known {
    bool aboard = false;
    int first = 0, last = 0;  // slices
    u32 flights = 0;          // in the first of them
};

// The cheapest of those, with a turn and not yet a place as the first tie.
DEVICE Label gather(const Tables& tables, const State& state, const Goal& goal, const Successors& around, int limit,
                        Known known) {
    Label best = {NO_COST};
    while (known.aboard || known.flights || known.first < known.last) {
        if (!known.aboard && !known.flights) {
            known.first += 32;
            known.flights = known_within(state, goal, slice_of(tables, state, goal, around, known.first), limit);
            continue;
        }
        const int turn = known.aboard ? ABOARD : SLICE * known.first + lowest_bit(known.flights);
        known.flights &= known.flights - !known.aboard, known.aboard = false;
        const Move next = move(goal, around, turn);
        const Label after = label_of(tables, state, goal, next.flight, next.place);
        const i64 total = after.cost + goal.price[next.entry];
        if (total < best.cost) best = {total, 0.0, 0, turn};
        if (total == best.cost) best.ways += after.ways, best.depth = greater(best.depth, after.depth + 1);
    }
    best.depth = lesser(best.depth, DEEPEST);
    return best;
}

// Joins the lanes' labels into that of the place, which all lanes get. Mostly the successor with the least estimate,
// the `favourite`, is also the first tie and has the longest way. Then its owner tells the others, and one sum both
// counts the ways and shows that no lane objects.
DEVICE Label join_ties(const Tables& tables, const State& state, const Goal& goal, const Successors& around,
                           int place, int favourite, Label mine) {
    constexpr u32 MANY = 1 << 26;  // Fewer ways than this add up exactly, in any order.
    const u32 my_ways = u32(lesser(mine.ways, double(MANY)));
    const int first = move(goal, around, favourite).place;
    const u64 told = __shfl_sync(ALL, u64(mine.cost) << DEPTH_BITS | mine.depth, owner_of(first));
    Label label = {i64(told >> DEPTH_BITS), 0.0, int(told & DEEPEST), first};
    bool tied = mine.cost == label.cost;
    const bool objects = mine.cost < label.cost || (tied && (mine.depth > label.depth || mine.first_tie < favourite)) ||
                         (lane() == owner_of(first) && !(tied && mine.first_tie == favourite));
    u32 ways = warp_count(objects ? MANY : tied ? my_ways : 0);
    if (ways >= MANY) {
        const u64 best = warp_min64(u64(mine.cost) << DEPTH_BITS | (DEEPEST - mine.depth));
        label.cost = best >> DEPTH_BITS, label.depth = DEEPEST - int(best & DEEPEST), tied = mine.cost == label.cost;
        label.first_tie = move(goal, around, int(warp_min(tied ? mine.first_tie - ABOARD : ALL)) + ABOARD).place;
        ways = warp_count(tied ? my_ways : 0);
    }
    label.ways = ways;
    if (ways < MANY) return label;

    // Large counts round, so they are summed in canonical order.
    __syncwarp();
    label.ways = 0.0;
    Ties ties = ties_after(tables, goal, place, label.cost, label.first_tie);
    for (int tie = label.first_tie; tie != NO_TIE; tie = next_tie(tables, state, goal, ties))
        label.ways += ways_from(tables, state, goal, tie);
    label.ways = lesser(label.ways, MOST_TIES);
    __syncwarp();
    return label;
}
