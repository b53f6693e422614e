// Finds the cheapest itineraries of one request, with the lanes across each place's successors.
//
// Where the CPU resumes a scan after settling a successor, a warp scans the place again. That costs a load or two for
// each lane, leaves nothing to save but the place and its limit, and lets it take the most promising successor first.
#pragma once
#include "refresh.cuh"

// The label of a place whose flight arrives or that was settled in this search; else one with NO_COST.
DEVICE Label label_of(const Tables& tables, const State& state, const Goal& goal, int flight, int place) {
    if (arrives(tables, goal, flight))
        return {goal.per_minute ? goal.per_minute * tables.schedule[flight].arrival : 0, 1.0};
    const Label label = state.at.labels[place];
    return label.stamp == state.stamp ? label : Label{NO_COST};
}

DEVICE double ways_from(const Tables& tables, const State& state, const Goal& goal, int place) {
    return label_of(tables, state, goal, flight_at(tables, place), place).ways;
}

DEVICE int next_tie(const Tables& tables, const State& state, const Goal& goal, int place, i64 cost, int previous) {
    const Successors around = successors(tables, goal, place);
    const int last = flight_at(tables, previous), passed = last == around.onward ? SLICE * around.begin - 1 : last;
    u32 found = ALL, least = 0;
    for (int slice = (passed + 1) / SLICE + lane(); found == ALL; slice += 32) {
        u32 fits = slice < around.end ? candidates(goal, around, slice, limit_of(cost, goal.shift), least) : 0;
        for (; fits && found == ALL; fits &= fits - 1) {
            const int flight = SLICE * slice + lowest_bit(fits);
            const i64 needed = cost - goal.price[around.boarded + flight];
            if (flight > passed && label_of(tables, state, goal, flight, around.below + flight).cost == needed)
                found = flight;
        }
        found = warp_min(found);
    }
    return around.below + found;
}

// What one lane finds among its share of a place's successors.
struct Findings {
    Label best = {NO_COST};     // with turns, and not yet places, as its first and last tie
    u32 least = UNREACHABLE;    // estimate
    u32 promise = UNREACHABLE;  // the least estimate of a successor that fits the limit but is not settled
    int unsettled = 0;          // its turn
};

DEVICE Findings scan(const Tables& tables, const State& state, const Goal& goal, const Successors& around, u32 limit) {
    Findings found;
    Label& best = found.best;
    const auto consider = [&](int turn) {
        const Move next = move(goal, around, turn);
        const Label after = label_of(tables, state, goal, next.flight, next.place);
        if (after.cost == NO_COST) {
            const u32 estimate = estimate_of(goal, next);
            if (estimate < found.promise) found.promise = estimate, found.unsettled = turn;
            return;
        }
        const i64 total = after.cost + goal.price[next.entry];
        if (total == best.cost) {
            best.ways += after.ways;
            best.depth = greater(best.depth, after.depth + 1);
            best.last_tie = turn;
        } else if (total < best.cost && limit_of(total, goal.shift) <= limit) {
            best = {total, after.ways, u32(state.stamp), after.depth + 1, turn, turn};
        }
    };
    if (around.onward >= 0 && lane() == 0) {
        found.least = estimate_of(goal, move(goal, around, ABOARD));
        if (found.least <= limit) consider(ABOARD);
    }
    for (int slice = around.begin + lane(); slice < around.end; slice += 32) {
        for (u32 fits = candidates(goal, around, slice, limit, found.least); fits; fits &= fits - 1)
            consider(SLICE * slice + lowest_bit(fits));
    }
    return found;
}

// Joins the labels of the lanes that hold the least cost, and makes places of the ties. The lowest has the result.
DEVICE void join_ties(const Tables& tables, const State& state, const Goal& goal, const Successors& around, int place,
                      u32 tied, Label& best) {
    constexpr double SMALL = 1 << 26;
    const bool mine = among(tied), several = tied & (tied - 1);
    if (several) {
        best.first_tie = int(warp_min(mine ? best.first_tie - ABOARD : ALL)) + ABOARD;
        best.last_tie = int(warp_max(mine ? best.last_tie - ABOARD : 0)) + ABOARD;
        best.depth = warp_max(mine ? best.depth : 0);
        best.ways = warp_count(mine ? u32(lesser(best.ways, SMALL)) : 0);
    }
    best.first_tie = move(goal, around, best.first_tie).place;
    best.last_tie = move(goal, around, best.last_tie).place;
    if (!several || best.ways < SMALL) return;
    // Large counts round, so they are summed in canonical order.
    const i64 cost = __shfl_sync(ALL, best.cost, lowest_bit(tied));
    best.ways = ways_from(tables, state, goal, best.first_tie);
    for (int tie = best.first_tie; tie != best.last_tie;) {
        tie = next_tie(tables, state, goal, place, cost, tie);
        best.ways += ways_from(tables, state, goal, tie);
    }
}

// Gives up once `debt`, which is the same in all lanes, is past `patience`.
DEVICE bool settle(const Tables& tables, State& state, const Goal& goal, u32 limit, i64& debt, i64 patience) {
    for (int place = int(tables.root), waiting = 0;;) {
        const Successors around = successors(tables, goal, place);
        Findings found = scan(tables, state, goal, around, limit);
        const u32 my_reach = found.best.cost == NO_COST ? UNREACHABLE : limit_of(found.best.cost, goal.shift);

        // One minimum decides. The keys rank an unsettled successor before a result that is no cheaper, and both before
        // the least estimate of a lane that has neither.
        constexpr u32 RESULT = 32, NEITHER = 1u << 31;
        const u32 my_key = lesser(found.promise << 6, my_reach << 6 | RESULT) | lane();
        const u32 key = warp_min(my_key >> 6 == UNREACHABLE ? NEITHER | found.least << 6 | RESULT : my_key);
        const u32 reached = key & NEITHER ? UNREACHABLE : key >> 6;
        if (!(key & RESULT)) {
            if (lane() == 0) state.at.frames[waiting].place = place, state.at.frames[waiting].limit = limit;
            ++waiting;
            const Move next = move(goal, around, __shfl_sync(ALL, found.unsettled, key & 31));
            if (limit != ANY) limit -= goal.step[next.entry];
            place = next.place;
            continue;
        }

        u32 raised = lesser(reached, u32(BOUND_CAP));
        int writer = 0;
        if (reached == UNREACHABLE) {
            const u32 estimate = key >> 6 & UNREACHABLE;
            const bool dead = limit == ANY || estimate == UNREACHABLE;
            raised = dead ? UNREACHABLE : lesser(greater(estimate, limit + 1), u32(BOUND_CAP));
            debt += VISIT + 2 * (around.end - around.begin) / (BLOCK / SLICE);
            if (debt > patience) return false;
        } else {
            // The lane that won has the least cost, unless another's is lower by less than a bound can tell.
            const i64 cost = __shfl_sync(ALL, found.best.cost, key & 31);
            u32 tied = __ballot_sync(ALL, found.best.cost <= cost);
            if ((tied & (tied - 1)) && __any_sync(ALL, found.best.cost < cost))
                tied = __ballot_sync(ALL, u64(found.best.cost) == warp_min64(found.best.cost));
            join_ties(tables, state, goal, around, place, tied, found.best);
            found.best.ways = lesser(found.best.ways, MOST_TIES);
            writer = lowest_bit(tied);
        }
        __syncwarp();  // Scans have read this bound and this label.
        if (lane() == writer && reached != UNREACHABLE) state.at.labels[place] = found.best;
        if (lane() == writer && waiting) goal.bound[place] = u16(raised);
        if (waiting)
            --waiting, place = state.at.frames[waiting].place, limit = state.at.frames[waiting].limit;
        else
            place = -1;
        __syncwarp();
        if (place < 0) return reached != UNREACHABLE;
    }
}

enum Result { DEAD, FOUND, TOO_FINE };

DEVICE Result search_scale(const Tables& tables, State& state, const Goal& goal) {
    const Stack& stack = tables.stacks[goal.stack];
    const int group = goal.destination / BLOCK, highest = limit_of(goal.max_cost, goal.shift);
    i64 debt = __shfl_sync(ALL, lane() == 0 ? debt_of(tables, state, stack, goal.scale, group) : 0, 0);
    i64 patience = lesser(debt + state.search_debt * stack.layers, state.refresh_debt * stack.layers);
    Result result = DEAD;
    for (int limit = -1, rounds = 0; result == DEAD; ++rounds) {
        if (debt > patience) {
            refresh(tables, state, stack, goal.scale, group);
            limit = -1, rounds = 0, debt = 0, patience = NO_COST;
        }
        if (limit == highest) break;
        const int estimate = least_estimate(tables, goal);
        if (estimate > highest) break;
        const int slack = stack.slack + (stack.per_seat ? estimate >> SEATS_SLACK_SHIFT : 0);
        limit = int(lesser(greater(estimate, limit + 1) + (i64(slack + 1) << lesser(rounds, 16)) - 1, i64(BOUND_CAP)));
        limit = lesser(limit < BOUND_CAP ? limit : ANY, highest);
        if (goal.scale && limit >= STEP_CAP)
            result = TOO_FINE;
        else if (settle(tables, state, goal, limit, debt, patience))
            result = FOUND;
    }
    if (lane() == 0) debt_of(tables, state, stack, goal.scale, group) = debt;
    return result == FOUND && state.at.labels[tables.root].cost > goal.max_cost ? DEAD : result;
}

// Whether the request can be served. If so, it is the goal.
DEVICE bool search(const Tables& tables, State& state, int index, const Request& request, Goal& goal) {
    state.searches += 1;
    if (++state.stamp >> 32) {
        state.stamp = 1;
        __syncwarp();
        for (i64 place = lane(); place < tables.root; place += 32) state.at.labels[place].stamp = 0;
        __syncwarp();
    }
    for (int scale = tables.stacks[tables.classes[class_of(tables, index)].stack].scales - 1;; --scale) {
        goal = aim(tables, state, index, request, scale);
        const Result result = search_scale(tables, state, goal);
        if (result != TOO_FINE) return result == FOUND;
    }
}
