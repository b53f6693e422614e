// Picking one of the tied itineraries by its rank. `choose`, `remember` and `bound_connections` take the whole warp;
// the others serve one agent in each lane.
#pragma once
#include "booking.cuh"
#include "draws.cuh"
#include "search.cuh"

DEVICE Itinerary choose(const Tables& tables, const State& state, int origin, int destination, i64 draw) {
    int node = int(tables.padded) + origin, legs = 0;
    double rank = 0.0;
    bool ranked = false;
    do {
        const Label label = state.at.labels[node];
        if (!ranked) rank = floor(tie_unit(state, draw, legs) * label.ways), ranked = label.ways <= RANKED_TIES;
        int flight = label.first_tie;
        for (;;) {
            const double ways = label_of(tables, state, flight, destination).ways;
            if (rank < ways) break;
            rank -= ways;
            if (flight == label.last_tie) break;
            flight = next_tie(tables, state, node, label.cost, destination, flight);
        }
        if (lane() == 0) state.at.path[legs] = flight;
        node = flight;
        ++legs;
    } while (tables.lands_in[node] != destination);
    __syncwarp();
    return {state.at.path, legs};
}

DEVICE void forget_all(State& state) {
    __syncwarp();
    for (i64 member = lane(); member < state.member_count; member += 32) {
        Pair& pair = state.at.pairs[state.at.members[member]];
        if (pair.ties != DROPPED) pair.ties = 0;
    }
    state.pool_used = 0;
    state.forgotten += 1;
    __syncwarp();
}

// Lane k holds leg k of the itinerary being listed, so a list holds none of more than 32 flights.
DEVICE bool remember(const Tables& tables, State& state, Pair& pair) {
    const int root = int(tables.padded) + pair.origin, destination = pair.destination;
    const Label* labels = state.at.labels;
    const int width = labels[root].legs;
    if (width > 32 || labels[root].ways * width > state.longest_list) return false;
    const int ties = int(labels[root].ways);
    if (state.pool_used + ties * width > state.pool_size) forget_all(state);
    int* listed = state.at.pool + state.pool_used;
    int mine = 0, my_node = 0;                         // this lane's leg, and the node that it follows
    int node = root, flight = labels[root].first_tie;  // the leg at `depth`, which all lanes know
    for (int tie = 0, depth = 0; tie < ties; ++tie) {
        if (tie && flight == labels[node].last_tie) {
            depth = 31 - __clz(__ballot_sync(ALL, lane() < depth && mine != labels[my_node].last_tie));
            const u64 both = __shfl_sync(ALL, u64(my_node) << 32 | u32(mine), depth);
            node = int(both >> 32), flight = int(u32(both));
        }
        if (tie) flight = next_tie(tables, state, node, labels[node].cost, destination, flight);
        for (;; ++depth, node = flight, flight = labels[node].first_tie) {
            if (lane() == depth) mine = flight, my_node = node;
            if (tables.lands_in[flight] == destination) break;
        }
        if (lane() < width) listed[tie * width + lane()] = lane() <= depth ? mine : int(tables.flights);
    }
    if (lane() == 0) pair.start = int(state.pool_used), pair.ties = u16(ties), pair.width = u16(width);
    state.pool_used += ties * width;
    __syncwarp();
    return true;
}

DEVICE void strike_out(const State& state, Pair& pair) {
    int* listed = state.at.pool + pair.start;
    const int width = pair.width, ties = pair.ties;
    u32 intact = 1;
    for (int entry = 0; entry < ties * width; ++entry) intact &= state.at.has_seat[listed[entry]];
    if (intact) return;
    int kept = 0;
    for (int tie = 0; tie < ties; ++tie) {
        intact = 1;
        for (int leg = 0; leg < width; ++leg) {
            const int flight = listed[tie * width + leg];
            listed[kept * width + leg] = flight;
            intact &= state.at.has_seat[flight];
        }
        kept += intact;
    }
    pair.ties = u16(kept);
}

DEVICE Itinerary listed_itinerary(const State& state, const Pair& pair, double tie_unit) {
    if (pair.ties == 0) return {};
    return {state.at.pool + pair.start + int(tie_unit * pair.ties) * pair.width, pair.width};
}

DEVICE Itinerary choose_nonstop(const Tables& tables, const State& state, const Pair& pair, double tie_unit) {
    const int* nonstops = tables.nonstops + pair.start;
    int most = 0, ties = 0, chosen = 0;
    for (int entry = 0; entry < pair.ties; ++entry) {
        const int free = state.at.seats[nonstops[entry]];
        if (free > most) most = free, ties = 0, chosen = entry;
        ties += free == most;
    }
    if (pair.width == 0 || most < pair.width) return {};
    for (int rank = int(tie_unit * ties); rank;) rank -= state.at.seats[nonstops[++chosen]] == most;
    return {nonstops + chosen, 1};
}

DEVICE void bound_connections(const Tables& tables, const State& state, Pair& pair) {
    const Successors next = successors(tables, state, int(tables.padded) + pair.origin, pair.destination);
    u32 least = UNREACHABLE;
    for (int slice = next.begin + lane(); slice < next.end; slice += 32) {
        u32 ignored = 0;
        for (u32 fits = at_most(next, slice, least - 1, ignored); fits; fits &= fits - 1) {
            const int flight = SLICE * slice + lowest_bit(fits);
            if (tables.lands_in[flight] != pair.destination)
                least = lesser(least, u32(next.step[flight] + next.bound[flight]));
        }
        if (least == 0) break;
    }
    least = warp_min(least);
    const i64 cost = greater(i64(least) << shift_of(tables, state.scale), 1ll);
    const i64 enough = least == UNREACHABLE ? 1 : 1 + SEAT_SCALE / cost;
    if (lane() == 0) pair.width = enough <= 0xFFFF ? u16(enough) : 0;
}
