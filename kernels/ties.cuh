// Picking one of the tied itineraries by its rank. `choose`, `remember` and `bound_connections` take the whole warp;
// the others serve one agent in each lane.
#pragma once
#include "booking.cuh"
#include "draws.cuh"
#include "search.cuh"

DEVICE Itinerary choose(const Tables& tables, const State& state, const Goal& goal, i64 draw) {
    int place = int(tables.root), count = 0;
    double rank = 0.0;
    bool ranked = false;
    do {
        const Label label = state.at.labels[place];
        if (!ranked) rank = floor(tie_unit(state, draw, count) * label.ways), ranked = label.ways <= RANKED_TIES;
        int tied = label.first_tie;
        for (;;) {
            const double ways = ways_from(tables, state, goal, tied);
            if (rank < ways) break;
            rank -= ways;
            if (tied == label.last_tie) break;
            tied = next_tie(tables, state, goal, place, label.cost, tied);
        }
        if (lane() == 0) state.at.path[count] = flight_at(tables, tied);
        place = tied;
        ++count;
    } while (!arrives(tables, goal, flight_at(tables, place)));
    __syncwarp();
    return {state.at.path, count};
}

DEVICE void forget_all(State& state) {
    __syncwarp();
    for (i64 member = lane(); member < state.member_count; member += 32) {
        Request& request = state.at.requests[state.at.members[member]];
        if (request.form == LISTED) request.form = UNKNOWN;
    }
    state.pool_used = 0;
    state.forgotten += 1;
    __syncwarp();
}

// Lane k holds flight k of the itinerary being listed, so a list holds none of more than 32 flights.
DEVICE bool remember(const Tables& tables, State& state, const Goal& goal, Request& request) {
    const int root = int(tables.root);
    const Label* labels = state.at.labels;
    const int width = labels[root].depth;
    if (width > 32 || labels[root].ways * width > state.longest_list) return false;
    const int ties = int(labels[root].ways), is_long = ties * width > LONG_LIST;
    if (state.pool_used + is_long + ties * width > state.pool_size) forget_all(state);
    state.pool_used += is_long;
    int* listed = state.at.pool + state.pool_used;
    int mine = 0, before_mine = 0;                      // this lane's place, and the one that it follows
    int before = root, place = labels[root].first_tie;  // the same at `last`, which all lanes know
    for (int tie = 0, last = 0; tie < ties; ++tie) {
        if (tie && place == labels[before].last_tie) {
            last = 31 - __clz(__ballot_sync(ALL, lane() < last && mine != labels[before_mine].last_tie));
            const u64 both = __shfl_sync(ALL, u64(before_mine) << 32 | u32(mine), last);
            before = int(both >> 32), place = int(u32(both));
        }
        if (tie) place = next_tie(tables, state, goal, before, labels[before].cost, place);
        for (;; ++last, before = place, place = labels[before].first_tie) {
            if (lane() == last) mine = place, before_mine = before;
            if (arrives(tables, goal, flight_at(tables, place))) break;
        }
        const int flight = lane() <= last ? flight_at(tables, mine) : int(tables.flights);
        if (lane() < width) listed[tie * width + lane()] = flight;
    }
    if (lane() == 0) {
        if (is_long) listed[-1] = int(state.fills);
        request.form = LISTED, request.start = int(state.pool_used);
        request.count = u16(ties), request.width = u8(width);
    }
    state.pool_used += ties * width;
    __syncwarp();
    return true;
}

DEVICE void strike_out(const State& state, Request& request) {
    int* listed = state.at.pool + request.start;
    const int width = request.width, ties = request.count;
    if (ties * width > LONG_LIST) {
        if (listed[-1] == int(state.fills)) return;
        listed[-1] = int(state.fills);
    }
    u32 intact = 1;
    for (int entry = 0; entry < ties * width; ++entry) intact &= state.at.has_seat[listed[entry]];
    if (intact) return;
    int kept = 0;
    for (int tie = 0; tie < ties; ++tie) {
        intact = 1;
        for (int at = 0; at < width; ++at) {
            const int flight = listed[tie * width + at];
            listed[kept * width + at] = flight;
            intact &= state.at.has_seat[flight];
        }
        kept += intact;
    }
    request.count = u16(kept);
}

DEVICE Itinerary listed_itinerary(const State& state, const Request& request, double tie_unit) {
    if (request.count == 0) return {};
    return {state.at.pool + request.start + int(tie_unit * request.count) * request.width, request.width};
}

DEVICE Itinerary choose_nonstop(const Tables& tables, const State& state, int index, double tie_unit) {
    const Request& request = state.at.requests[index];
    const int *nonstops = tables.nonstops + request.start, enough = state.at.enough[index];
    int most = 0, ties = 0, chosen = 0;
    for (int entry = 0; entry < request.count; ++entry) {
        const int free = state.at.seats[nonstops[entry]];
        if (free > most) most = free, ties = 0, chosen = entry;
        ties += free == most;
    }
    if (enough == 0 || most < enough) return {};
    for (int rank = int(tie_unit * ties); rank;) rank -= state.at.seats[nonstops[++chosen]] == most;
    return {nonstops + chosen, 1};
}

DEVICE void bound_connections(const Tables& tables, const State& state, const Goal& goal, int index) {
    const Successors around = successors(tables, goal, int(tables.root));
    u32 least = UNREACHABLE;
    for (int slice = around.begin + lane(); slice < around.end; slice += 32) {
        u32 ignored = 0;
        for (u32 fits = candidates(goal, around, slice, least - 1, ignored); fits; fits &= fits - 1) {
            const int flight = SLICE * slice + lowest_bit(fits);
            if (!arrives(tables, goal, flight)) least = lesser(least, estimate_of(goal, move(goal, around, flight)));
        }
        if (least == 0) break;
    }
    least = warp_min(least);
    const i64 per_seat = tables.stacks[goal.stack].per_seat;
    i64 too_dear = lesser(goal.max_cost, per_seat) + 1;
    if (least != UNREACHABLE) too_dear = lesser(greater(i64(least) << goal.shift, 1ll), too_dear);
    const i64 enough = 1 + per_seat / too_dear;
    if (lane() == 0) state.at.enough[index] = enough <= 0xFFFF ? u16(enough) : 0;
}
