// Picking one of the tied itineraries from a search's labels, or listing them all. Each function takes the whole warp.
#pragma once
#include "choices.cuh"
#include "draws.cuh"
#include "search.cuh"

// Writes the flights to the path of the lane whose `turn` it is, and gives their number. Calls `taken` with each flight
// and the city where it lets passengers alight.
template <class Taken>
DEVICE int choose(const Tables& tables, const State& state, const Goal& goal, Label label, int turn, Taken taken) {
    int place = int(tables.root), count = 0;
    double rank = 0.0;
    bool ranked = false, scanned = false;
    do {
        if (!ranked && label.ways > 1.0) rank = floor(tie_unit(state, state.own.draw + turn, count) * label.ways);
        else if (!ranked) rank = 0.0;
        ranked |= label.ways <= RANKED_TIES;
        int tied = label.first_tie;
        Label after = label_of(tables, state, goal, flight_at(tables, tied), tied);
        if (rank >= after.ways) {
            Ties ties = ties_after(tables, goal, place, label.cost, tied);
            for (scanned = true; rank >= after.ways;) {
                rank -= after.ways;
                const int next = next_tie(tables, state, goal, ties);
                if (next == NO_TIE) break;
                tied = next, after = label_of(tables, state, goal, flight_at(tables, tied), tied);
            }
        }
        const int flight = flight_at(tables, tied);
        if (lane() == turn) own_path(tables, state)[count] = flight;
        taken(flight, tables.alights_in[flight]);
        place = tied, label = after, ++count;
    } while (label.depth);
    if (scanned) __syncwarp();  // The booking changes prices that were read.
    return count;
}

DEVICE void forget_all(const Tables& tables, const State& state) {
    for (i64 member = lane(); member < state.at.member_count; member += 32) {
        Request& request = state.at.requests[state.at.members[member]];
        if (request.form == LISTED && !is_shared(tables, request)) request.form = UNKNOWN;
    }
    __syncwarp();
}

// The words that a list of the ties takes in the pool, or 0 if they are too many. Listing takes a step for each tie, so
// a long list pays only for a request that is drawn often, as the passengers that it has `served` show.
DEVICE int room_for(const State& state, Label root, u32 served) {
    constexpr int FOR_ANY = 8, FOR_EACH_SERVED = 4;
    const i64 longest = lesser(state.at.longest_list, FOR_ANY + FOR_EACH_SERVED * i64(served));
    if (root.depth > 32 || root.ways * root.depth > longest) return 0;
    const int size = int(root.ways) * root.depth;
    return size + (size > LONG_LIST);
}

// Lists the ties after the `used` words of the pool. Lane k holds flight k of the itinerary that is being listed.
DEVICE void remember(const Tables& tables, const State& state, const Goal& goal, Label root, Request& request, i64 used) {
    const int width = root.depth, count = int(root.ways), is_long = count * width > LONG_LIST;
    used += is_long;
    int* listed = state.at.pool + used;

    // An itinerary's flight `last` is at `place`, which follows `before`. The ways from `before` end at the tie `end`.
    int last = 0, before = int(tables.root), place = root.first_tie, end = count;
    int mine = 0, before_mine = 0, my_end = count;  // the same at this lane's flight
    Ties ties = {};
    for (int tie = 0, ties_of = -1; tie < count; ++tie) {
        if (tie >= end) {
            last = 31 - __clz(__ballot_sync(ALL, lane() <= last && tie < my_end));
            const u64 both = __shfl_sync(ALL, u64(before_mine) << 32 | u32(mine), last);
            before = int(both >> 32), place = int(u32(both)), end = 0;
        }
        if (tie && ties_of != before)
            ties = ties_after(tables, goal, before, last ? state.at.labels[before].cost : root.cost, place);
        if (tie) ties_of = before, place = next_tie(tables, state, goal, ties);
        for (;; ties_of = -1) {
            if (lane() == last) mine = place, before_mine = before;
            const Label label = label_of(tables, state, goal, flight_at(tables, place), place);
            if (!label.depth) break;
            before = place, place = label.first_tie, end = tie + int(label.ways);
            if (lane() == ++last) my_end = end;
        }
        const int flight = lane() <= last ? flight_at(tables, mine) : int(tables.flights);
        if (lane() < width) listed[tie * width + lane()] = flight;
    }
    if (lane() == 0) {
        if (is_long) listed[-1] = int(state.fills);
        request.form = LISTED, request.start = int(tables.first_words + used);
        request.count = u16(count), request.width = u8(width);
        state.at.pool_used = used + count * width;
    }
    __syncwarp();
}

// Under seats: the free seats that `choose_nonstop` is to ask for, by a look at the origin without its nonstops.
DEVICE u16 bound_connections(const Tables& tables, const State& state, const Goal& goal) {
    const i64 per_seat = tables.stacks[goal.stack].per_seat;
    const Successors around = successors(tables, goal, int(tables.root));
    int least = UNREACHABLE;
    for (int at = own_slice(around, around.begin); at < around.end; at += 32) {
        const Slice slice = slice_of(tables, state, goal, around, at);
#pragma unroll
        for (int k = 0; k < SLICE; ++k)
            least = lesser(least, element(slice.cities, k) == u32(goal.destination) ? least : estimate_of(slice, k));
    }
    least = warp_min(least);
    i64 too_dear = lesser(goal.max_cost, per_seat) + 1;
    if (least != UNREACHABLE) too_dear = lesser(greater(i64(least) << goal.shift, 1ll), too_dear);
    const i64 enough = 1 + per_seat / too_dear;
    return enough <= 0xFFFF ? u16(enough) : 0;
}
