// The kernel: each block takes one realization further, for a bounded number of clock cycles.
#include "ties.cuh"
#include "totals.cuh"

struct Deadline {
    i64 cycle;
    DEVICE bool passed() const { return __any_sync(ALL, clock64() >= cycle); }
};

constexpr int STAGE = 1 << 14;  // pairs that are set up between looks at the clock

DEVICE void begin_flights(const Tables& tables, State& state) {
    fill(state.at.legs, LEG_BINS, 0u);
    fill(state.at.carriers, LEG_BINS, 0u);
    fill(state.at.length, LENGTH_BINS, 0u);
    fill(state.at.duration, DURATION_BINS, 0u);
    fill(state.at.carrier_pairs, tables.carriers * tables.carriers, 0u);
    fill(state.at.revenue, tables.carriers, u64(0));
    fill(state.at.step, tables.scales * tables.rows + tables.first_leg, u16(0));
    fill(state.at.swept + BLOCK * tables.flights, BLOCK * (tables.padded - tables.flights), u16(UNREACHABLE));
    __syncwarp();
    for (int flight = lane(); flight < tables.padded; flight += 32) {
        if (flight >= tables.flights) state.at.seats[flight] = 0;
        price(tables, state, flight);
        if (flight == tables.flights) state.at.has_seat[flight] = 1;
        state.at.labels[flight].stamp = 0;
        state.at.unaccounted[flight] = state.at.seats[flight];
        state.seats_left += state.at.seats[flight];
        state.flights_left += state.at.seats[flight] > 0;
    }
}

DEVICE void begin_pairs(const Tables& tables, State& state, i64 first) {
    for (i64 index = first + lane(); index < lesser(first + STAGE, tables.pair_count); index += 32) {
        const Pair pair = state.at.pairs[index] = tables.pairs[index];
        state.at.members[index] = int(index);
        const Successors next = successors(tables, state, int(tables.padded) + pair.origin, pair.destination);
        u32 least = UNREACHABLE;
        for (int slice = next.begin; slice < next.end && least == UNREACHABLE; ++slice) at_most(next, slice, 0, least);
        state.at.reachable[index] = least != UNREACHABLE;
    }
}

// One stage of the set-up, which on a large day is too long for one launch.
DEVICE void begin(const Tables& tables, State& state) {
    constexpr i64 WORDS = 1 << 21;
    const i64 swept = 1 + tables.scales * tables.groups, cleared = swept + (state.use_words + WORDS - 1) / WORDS;
    const i64 stage = state.prepared++;
    if (stage == 0) {
        begin_flights(tables, state);
    } else if (stage < swept) {
        state.scale = int(stage - 1) / int(tables.groups);
        sweep(tables, state, int(stage - 1) % int(tables.groups));
    } else if (stage < cleared) {
        const i64 first = (stage - swept) * WORDS;
        fill(state.at.use + first, lesser(WORDS, state.use_words - first), 0u);
    } else if ((stage - cleared) * STAGE < tables.pair_count) {
        begin_pairs(tables, state, (stage - cleared) * STAGE);
    } else {
        state.member_count = tables.pair_count;  // With an epoch's weight of 0, the first epoch starts next.
        state.status = RUNNING;
    }
}

// The whole warp searches for one agent. Gives its itinerary, or none if the pair now has a list or has been dropped.
DEVICE Itinerary find_itinerary(const Tables& tables, State& state, int index, i64 draw) {
    Pair& pair = state.at.pairs[index];
    __syncwarp();  // Choices have read the pair.
    if (!search(tables, state, pair.origin, pair.destination)) {
        if (lane() == 0) pair.ties = DROPPED;
        state.dropped_weight += tables.weight[index];
        __syncwarp();
        return {};
    }
    if (tables.cost != SEATS && remember(tables, state, pair)) return {};
    if (pair.ties) bound_connections(tables, state, pair);
    return choose(tables, state, pair.origin, pair.destination, draw);
}

DEVICE bool epoch_is_over(const State& state) { return state.dropped_weight * EPOCH_SHARE >= state.epoch_weight; }

// Serves 32 draws, one in each lane. Lanes choose side by side, and are booked together up to the first conflict or
// the first that needs a search. It may stop after any agent: the next batch draws the rest again.
DEVICE void serve_batch(const Tables& tables, State& state, Deadline deadline) {
    const Agent agent = draw_batch(state);
    Pair& pair = state.at.pairs[agent.pair];
    const u32 peers = __match_any_sync(ALL, agent.pair);
    Itinerary itinerary = {};
    bool outdated = true;  // whether this lane must choose again
    int turn = 0;
    while (turn < 32) {
        const bool waiting = lane() >= turn;
        const bool leads = (peers & ~lanes_below(turn) & lanes_below(lane())) == 0;
        if (tables.cost != SEATS) {
            if (waiting && outdated && leads && pair.ties != DROPPED) strike_out(state, pair);
            __syncwarp();
        }
        const bool live = waiting && pair.ties != DROPPED;
        if (live && outdated) {
            // Under seats a booking changes the choice of the pair's next agent.
            itinerary = agent.t > state.last_agent ? Itinerary{}
                        : tables.cost != SEATS     ? listed_itinerary(state, pair, agent.tie_unit)
                        : leads                    ? choose_nonstop(tables, state, pair, agent.tie_unit)
                                                   : Itinerary{};
        }
        const u32 living = __ballot_sync(ALL, live);
        const int stuck = lowest_bit(__ballot_sync(ALL, live && !itinerary.width));
        u32 willing = living & lanes_below(stuck);
        outdated = tables.cost == SEATS;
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
            const int index = __shfl_sync(ALL, agent.pair, turn);
            const Itinerary found = find_itinerary(tables, state, index, state.draw + turn);
            outdated |= agent.pair == index || state.forgotten != forgotten;
            searched = true;
            if (found.width) willing = 1u << turn;
            if (found.width && lane() == turn) itinerary = found;
            if (!found.width && state.at.pairs[index].ties == DROPPED) ++turn;
        }
        if (willing) {
            const Booked booked = book(tables, state, willing, agent.pair, itinerary, agent.t);
            turn = 32 - __clz(booked.lanes);
            outdated |= booked.filled;
        } else {
            __syncwarp();  // Every lane has read the pair that the next round may strike at.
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
        state.digest = state.served = state.seats_left = state.flights_left = 0;
        state.total_duration = 0;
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
    state.served = warp_sum(state.served);
    state.seats_left = warp_sum(state.seats_left);
    state.flights_left = warp_sum(state.flights_left);
    state.total_duration = warp_sum(state.total_duration);
    state.last_t = ~warp_min64(~u64(state.last_t));
    if (lane() == 0) header.scalars = state;
}
