// The set-up of a realization, in stages, since on a large day it is too long for one launch.
#pragma once
#include "booking.cuh"
#include "search.cuh"

DEVICE void begin_flights(const Tables& tables, State& state) {
    fill(state.at.totals, tables.class_count, Totals{});
    fill(state.at.legs, LEG_BINS, 0u);
    fill(state.at.carriers, LEG_BINS, 0u);
    fill(state.at.length, LENGTH_BINS, 0u);
    fill(state.at.duration, DURATION_BINS, 0u);
    fill(state.at.carrier_pairs, tables.carriers * tables.carriers, 0u);
    fill(state.at.revenue, tables.carriers, 0ll);
    fill(state.at.step, tables.step_count, u16(0));
    fill(state.at.debt, 32 * tables.debt_count, 0ll);
    fill(state.at.wraps, 1, 0ll);
    fill(state.at.inbound, SLICE * tables.groups, 0);
    clear_stamps(tables, state);
    state.stamp = LAST_STAMP - 50;  // Even a small test then sees the stamps start afresh.
    __syncwarp();
    for (int flight = lane(); flight < tables.padded; flight += 32) {
        if (flight >= tables.flights) state.at.seats[flight] = 0;
        reprice(tables, state, flight, state.at.seats[flight]);
        if (flight == tables.flights) state.at.has_seat[flight] = 1;
        state.at.unaccounted[flight] = state.at.seats[flight];
        state.own.seats_left += state.at.seats[flight];
        if (state.at.seats[flight]) count_flight(tables, state, flight, 1);
    }
}

// Each lane takes one request. The whole warp searches for those whose bounds leave it open whether the budget holds.
DEVICE void begin_requests(const Tables& tables, State& state, int first) {
    const int index = first + lane();
    bool reachable = false, open = false;
    if (index < tables.request_count) {
        Request request = tables.requests[index];
        const bool too_long = request.form == LISTED && request.count * request.width > state.at.longest_list;
        if (request.form == GRAPH || too_long) request.form = UNKNOWN;
        state.at.requests[index] = request;
        state.at.members[index] = index;
        if (tables.by_seats) state.at.enough[index] = 0;
        const Goal goal = aim(tables, state, index, request, 0);
        const Successors around = successors(tables, goal, int(tables.root));
        int least = UNREACHABLE;
        for (int slice = around.begin; slice < around.end; ++slice) {
            const Slice flights = slice_of(tables, state, goal, around, slice);
#pragma unroll
            for (int k = 0; k < SLICE; ++k) least = lesser(least, estimate_of(flights, k));
        }
        reachable = least <= limit_of(goal.max_cost, goal.shift);
        const i64 at_most = least < BOUND_CAP ? i64(least + tables.stacks[goal.stack].rounding) << goal.shift : NO_COST;
        open = reachable && at_most > goal.max_cost;
    }
    __syncwarp();  // Searches change the bounds.
    for (u32 lanes = tables.has_max_cost ? __ballot_sync(ALL, open) : 0; lanes; lanes &= lanes - 1) {
        const int other = first + lowest_bit(lanes);
        Goal goal;
        const bool found = search(tables, state, other, tables.requests[other], goal).cost != NO_COST;
        if (index == other) reachable = found;
    }
    if (index < tables.request_count) state.at.reachable[index] = reachable;
}

DEVICE void begin(const Tables& tables, State& state) {
    constexpr i64 WORDS = 1 << 21;
    const i64 refreshed = 1 + tables.debt_count, cleared = refreshed + (state.at.use_words + WORDS - 1) / WORDS;
    const i64 stage = state.at.prepared;
    publish(state.at.prepared, stage + 1);
    if (stage == 0) {
        begin_flights(tables, state);
    } else if (stage < refreshed) {
        const Stack* stack = tables.stacks + tables.stack_count - 1;
        while (stack->debt_at >= stage) --stack;
        const int column = int(stage - 1 - stack->debt_at);
        refresh(tables, state, *stack, column / int(tables.groups), column % int(tables.groups));
    } else if (stage < cleared) {
        const i64 first = (stage - refreshed) * WORDS;
        fill(state.at.use, lesser(WORDS, state.at.use_words - first), 0u, first);
    } else if ((stage - cleared) * 32 < tables.request_count) {
        begin_requests(tables, state, int(stage - cleared) * 32);
    } else {
        publish(state.at.member_count, tables.request_count);  // With a weight of 0, the first epoch starts next.
        publish(state.at.status, RUNNING);
    }
}
