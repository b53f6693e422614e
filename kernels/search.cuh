// Finds the cheapest itineraries of one pair, with the lanes across each node's successors.
//
// Where the CPU resumes a scan after settling a successor, a warp scans the node again. That costs it a load or two for
// each lane, leaves nothing to save but the node and its budget, and lets it take the most promising successor first.
#pragma once
#include "sweep.cuh"

// A node's successors on the way to one destination, in slices.
struct Successors {
    const u8* masks;
    const u16 *step, *bound;
    const i64* cost;
    int begin, end;  // slices
};

DEVICE Successors successors(const Tables& tables, const State& state, int node, int destination) {
    const Node record = tables.nodes[node];
    const i64 offset = node >= tables.padded ? tables.first_leg : 0;
    const int begin = record.first_block * (BLOCK / SLICE);
    return {reinterpret_cast<const u8*>(tables.words + record.word_start),
            steps_from(tables, state, offset),
            bounds_to(tables, state, destination),
            state.at.cost + offset,
            begin,
            begin + record.blocks * (BLOCK / SLICE)};
}

// A bit for each flight of the slice whose estimate fits the budget. Lowers `least` to the least estimate.
DEVICE u32 at_most(const Successors& next, int slice, u32 budget, u32& least) {
    const u32 mask = next.masks[slice - next.begin];
    const uint4 estimates = add(load(next.step + SLICE * slice), load(next.bound + SLICE * slice));
    u32 fits = 0;
#pragma unroll
    for (int k = 0; k < SLICE; ++k) {
        const u32 estimate = mask >> k & 1 ? element(estimates, k) : UNREACHABLE;
        least = lesser(least, estimate);
        fits |= u32(estimate <= budget) << k;
    }
    return fits;
}

DEVICE u32 least_estimate(const Tables& tables, const State& state, int node, int destination) {
    const Successors next = successors(tables, state, node, destination);
    u32 least = UNREACHABLE;
    for (int slice = next.begin + lane(); slice < next.end; slice += 32) at_most(next, slice, 0, least);
    return warp_min(least);
}

// The label of a flight that lands at the destination or was settled in this search; else one with NO_COST.
DEVICE Label label_of(const Tables& tables, const State& state, int flight, int destination) {
    if (tables.lands_in[flight] == destination)
        return {tables.cost == DURATION ? tables.schedule[flight].arrival : 0, 1.0};
    const Label label = state.at.labels[flight];
    return label.stamp == state.stamp ? label : Label{NO_COST};
}

DEVICE int next_tie(const Tables& tables, const State& state, int node, i64 cost, int destination, int previous) {
    const Successors next = successors(tables, state, node, destination);
    const int shift = shift_of(tables, state.scale);
    u32 found = ALL, least = 0;
    for (int slice = (previous + 1) / SLICE + lane(); found == ALL; slice += 32) {
        u32 fits = slice < next.end ? at_most(next, slice, budget_of(cost, shift), least) : 0;
        for (; fits && found == ALL; fits &= fits - 1) {
            const int flight = SLICE * slice + lowest_bit(fits);
            if (flight > previous && label_of(tables, state, flight, destination).cost == cost - next.cost[flight])
                found = flight;
        }
        found = warp_min(found);
    }
    return found;
}

// What one lane finds among its share of a node's successors.
struct Findings {
    Label best = {NO_COST};
    u32 least = UNREACHABLE;    // estimate
    u32 promise = UNREACHABLE;  // the least estimate of a successor that fits the budget but is not settled
    int unsettled = 0;          // that successor
};

DEVICE Findings scan(const Tables& tables, const State& state, int node, int destination, u32 budget) {
    const Successors next = successors(tables, state, node, destination);
    const int shift = shift_of(tables, state.scale);
    Findings found;
    Label& best = found.best;
    for (int slice = next.begin + lane(); slice < next.end; slice += 32) {
        for (u32 fits = at_most(next, slice, budget, found.least); fits; fits &= fits - 1) {
            const int flight = SLICE * slice + lowest_bit(fits);
            const Label after = label_of(tables, state, flight, destination);
            if (after.cost == NO_COST) {
                const u32 estimate = next.step[flight] + next.bound[flight];
                if (estimate < found.promise) found.promise = estimate, found.unsettled = flight;
                continue;
            }
            const i64 total = after.cost + next.cost[flight];
            if (total == best.cost) {
                best.ways += after.ways;
                best.legs = greater(best.legs, after.legs + 1);
                best.last_tie = flight;
            } else if (total < best.cost && budget_of(total, shift) <= budget) {
                best = {total, after.ways, u32(state.stamp), after.legs + 1, flight, flight};
            }
        }
    }
    return found;
}

// Joins the labels of the lanes that hold the least cost. The lowest of those lanes has the result.
DEVICE void join_ties(const Tables& tables, const State& state, int node, int destination, u32 tied, Label& best) {
    constexpr double SMALL = 1 << 26;
    const bool mine = among(tied);
    best.first_tie = warp_min(mine ? best.first_tie : ALL);
    best.last_tie = warp_max(mine ? best.last_tie : 0);
    best.legs = warp_max(mine ? best.legs : 0);
    best.ways = warp_count(mine ? u32(lesser(best.ways, SMALL)) : 0);
    if (best.ways < SMALL) return;
    // Large counts round, so they are summed in canonical order.
    const i64 cost = __shfl_sync(ALL, best.cost, lowest_bit(tied));
    best.ways = label_of(tables, state, best.first_tie, destination).ways;
    for (int flight = best.first_tie; flight != best.last_tie;) {
        flight = next_tie(tables, state, node, cost, destination, flight);
        best.ways += label_of(tables, state, flight, destination).ways;
    }
}

// Gives up once `debt`, which is the same in all lanes, is past `patience`.
DEVICE bool settle(const Tables& tables, State& state, int root, int destination, u32 budget, i64& debt, i64 patience) {
    u16* bound = bounds_to(tables, state, destination);
    const int shift = shift_of(tables, state.scale);
    for (int node = root, depth = 0;;) {
        Findings found = scan(tables, state, node, destination, budget);
        const u32 my_reach = found.best.cost == NO_COST ? UNREACHABLE : budget_of(found.best.cost, shift);

        // One minimum decides. The keys rank an unsettled successor before a result that is no cheaper, and both before
        // the least estimate of a lane that has neither.
        constexpr u32 RESULT = 32, NEITHER = 1u << 31;
        const u32 my_key = lesser(found.promise << 6, my_reach << 6 | RESULT) | lane();
        const u32 key = warp_min(my_key >> 6 == UNREACHABLE ? NEITHER | found.least << 6 | RESULT : my_key);
        const u32 reached = key & NEITHER ? UNREACHABLE : key >> 6;
        if (!(key & RESULT)) {
            if (lane() == 0) state.at.frames[depth].node = node, state.at.frames[depth].budget = budget;
            ++depth;
            const int successor = __shfl_sync(ALL, found.unsettled, key & 31);
            if (budget != ANY) budget -= steps_from(tables, state, node == root ? tables.first_leg : 0)[successor];
            node = successor;
            continue;
        }

        u32 raised = lesser(reached, u32(BOUND_CAP));
        int writer = 0;
        if (reached == UNREACHABLE) {
            const u32 estimate = key >> 6 & UNREACHABLE;
            const bool dead = budget == ANY || estimate == UNREACHABLE;
            raised = dead ? UNREACHABLE : lesser(greater(estimate, budget + 1), u32(BOUND_CAP));
            debt += VISIT + 2 * tables.nodes[node].blocks;
            if (debt > patience) return false;
        } else {
            // The lane that won has the least cost, unless another's is lower by less than a bound can tell.
            const i64 cost = __shfl_sync(ALL, found.best.cost, key & 31);
            u32 tied = __ballot_sync(ALL, found.best.cost <= cost);
            if ((tied & (tied - 1)) && __any_sync(ALL, found.best.cost < cost))
                tied = __ballot_sync(ALL, u64(found.best.cost) == warp_min64(found.best.cost));
            if (tied & (tied - 1)) join_ties(tables, state, node, destination, tied, found.best);
            found.best.ways = lesser(found.best.ways, MOST_TIES);
            writer = lowest_bit(tied);
        }
        __syncwarp();  // Scans have read this bound and this label.
        if (lane() == writer && reached != UNREACHABLE) state.at.labels[node] = found.best;
        if (lane() == writer && depth) bound[node] = u16(raised);
        if (depth)
            --depth, node = state.at.frames[depth].node, budget = state.at.frames[depth].budget;
        else
            node = -1;
        __syncwarp();
        if (node < 0) return reached != UNREACHABLE;
    }
}

enum Result { DEAD, FOUND, TOO_FINE };

DEVICE Result search_scale(const Tables& tables, State& state, int root, int destination) {
    const int group = destination / BLOCK;
    i64 debt = __shfl_sync(ALL, lane() == 0 ? debt_of(tables, state, group) : 0, 0);
    i64 patience = lesser(debt + state.search_debt, state.sweep_debt);
    Result result = DEAD;
    for (int budget = -1, rounds = 0; result == DEAD; ++rounds) {
        if (debt > patience) {
            sweep(tables, state, group);
            budget = -1, rounds = 0, debt = 0, patience = NO_COST;
        }
        if (budget == ANY) break;
        const int estimate = least_estimate(tables, state, root, destination);
        if (estimate == UNREACHABLE) break;
        const int slack = tables.cost == DURATION ? 0
                          : tables.cost == LENGTH ? LENGTH_SLACK
                                                  : 1 + (estimate >> SEATS_SLACK_SHIFT);
        budget = greater(estimate, budget + 1) + ((slack + 1) << lesser(rounds, 16)) - 1;
        if (budget >= BOUND_CAP) budget = ANY;
        if (state.scale && budget >= STEP_CAP)
            result = TOO_FINE;
        else if (settle(tables, state, root, destination, budget, debt, patience))
            result = FOUND;
    }
    if (lane() == 0) debt_of(tables, state, group) = debt;
    return result;
}

DEVICE bool search(const Tables& tables, State& state, int origin, int destination) {
    state.searches += 1;
    if (++state.stamp >> 32) {
        state.stamp = 1;
        __syncwarp();
        for (i64 node = lane(); node < tables.padded; node += 32) state.at.labels[node].stamp = 0;
        __syncwarp();
    }
    for (state.scale = tables.scales - 1;; --state.scale) {
        const Result result = search_scale(tables, state, int(tables.padded) + origin, destination);
        if (result != TOO_FINE) return result == FOUND;
    }
}
