// The kernel: each block takes one realization further, for a bounded number of clock cycles.
#include "begin.cuh"
#include "ties.cuh"
#include "totals.cuh"

struct Deadline {
    i64 cycle;
    DEVICE bool passed() const { return __any_sync(ALL, clock64() >= cycle); }
};

// The whole warp searches for one agent. Gives its itinerary, or none if the request is now listed or dropped.
DEVICE Itinerary find_itinerary(const Tables& tables, State& state, int index, i64 draw) {
    Request& request = state.at.requests[index];
    __syncwarp();  // Choices have read the request.
    Goal goal;
    if (!search(tables, state, index, request, goal)) {
        if (lane() == 0) request.form = DROPPED;
        state.dropped_weight += tables.weight[index];
        __syncwarp();
        return {};
    }
    if (!tables.stacks[goal.stack].per_seat) {
        if (remember(tables, state, goal, request)) return {};
    } else if (request.form == NONSTOPS) {
        bound_connections(tables, state, goal, index);
    }
    return choose(tables, state, goal, draw);
}

DEVICE bool epoch_is_over(const State& state) { return state.dropped_weight * EPOCH_SHARE >= state.epoch_weight; }

// Serves 32 draws, one in each lane. Lanes choose side by side, and are booked together up to the first conflict or
// the first that needs a search. It may stop after any agent: the next batch draws the rest again.
DEVICE void serve_batch(const Tables& tables, State& state, Deadline deadline) {
    const Agent agent = draw_batch(state);
    Request& request = state.at.requests[agent.request];
    const u32 peers = __match_any_sync(ALL, agent.request);
    Itinerary itinerary = {};
    bool outdated = true;  // whether this lane must choose again
    int turn = 0;
    while (turn < 32) {
        const int form = lane() >= turn ? request.form : DROPPED;
        const bool live = form != DROPPED, leads = (peers & ~lanes_below(turn) & lanes_below(lane())) == 0;
        if (state.pool_size) {
            if (form == LISTED && outdated && leads) strike_out(state, request);
            __syncwarp();
        }
        if (live && outdated) {
            // Under seats a booking changes the choice of the request's next agent.
            itinerary = agent.t > state.last_agent  ? Itinerary{}
                        : form == LISTED            ? listed_itinerary(state, request, agent.tie_unit)
                        : form == NONSTOPS && leads ? choose_nonstop(tables, state, agent.request, agent.tie_unit)
                                                    : Itinerary{};
        }
        const u32 living = __ballot_sync(ALL, live);
        const int stuck = lowest_bit(__ballot_sync(ALL, live && !itinerary.width));
        u32 willing = living & lanes_below(stuck);
        // The nonstop flights of different pairs differ, but another class may take any seat and so change a price.
        if (tables.by_seats && tables.class_count > 1) {
            willing &= 0 - willing;
            __syncwarp();  // Choices have read seats that this booking may take.
        }
        outdated = form == NONSTOPS;
        bool searched = false;
        if (!willing) {
            turn = stuck;
            if (turn == 32) break;
            if (__any_sync(ALL, lane() == turn && agent.t > state.last_agent)) {
                state.member_count = 0;
                ++turn;
                break;
            }
            const i64 forgotten = state.forgotten;
            const int index = __shfl_sync(ALL, agent.request, turn);
            const Itinerary found = find_itinerary(tables, state, index, state.draw + turn);
            outdated |= agent.request == index || state.forgotten != forgotten;
            searched = true;
            if (found.width) willing = 1u << turn;
            if (found.width && lane() == turn) itinerary = found;
            if (!found.width && state.at.requests[index].form == DROPPED) ++turn;
        }
        if (willing) {
            const Booked booked = book(tables, state, willing, agent.request, itinerary, agent.t);
            turn = 32 - __clz(booked.lanes);
            outdated |= booked.filled;
        } else {
            __syncwarp();  // Every lane has read the request that the next round may strike at.
        }
        if (searched && turn && (epoch_is_over(state) || deadline.passed())) break;
    }
    state.t = __shfl_sync(ALL, agent.t, turn - 1);
    state.draw += turn;
}

// Eight blocks for each multiprocessor leave the compiler enough registers not to spill.
extern "C" __global__ void __launch_bounds__(32, 8) advance(StateHeader* headers, i64 cycles) {
    __shared__ Tables tables;
    __shared__ StateArrays arrays;
    StateHeader& header = headers[blockIdx.x];
    State state = {header.scalars, arrays};
    state.log_used = 0;
    __syncwarp();
    if (state.status > RUNNING) {
        if (lane() == 0) header.scalars.log_used = 0;  // The host has read the log, but not yet the outcome.
        return;
    }
    if (lane() == 0) {
        tables = *reinterpret_cast<const Tables*>(state.tables);
        arrays = header.arrays;
    } else {
        state.digest = state.seats_left = state.flights_left = 0;
    }
    __syncwarp();

    const Deadline deadline = {clock64() + cycles};
    do {
        if (state.status == NEW) {
            begin(tables, state);
        } else if (state.member_count == 0) {
            record_curves(tables, state, LAST_T + 1);
            tally_nonstops(tables, state);
            state.status = FINISHED;
        } else if (epoch_is_over(state)) {
            start_epoch(tables, state);
        } else {
            serve_batch(tables, state, deadline);
        }
        if (state.log_size && state.log_size < state.log_used + 32 * (tables.longest_chain + 1)) break;
    } while (state.status <= RUNNING && !deadline.passed());

    state.digest = warp_sum(state.digest);
    state.seats_left = warp_sum(state.seats_left);
    state.flights_left = warp_sum(state.flights_left);
    state.last_t = ~warp_min64(~u64(state.last_t));
    if (lane() == 0) header.scalars = state;
}
