// Taking seats for several agents at once, and the tallies.
#pragma once
#include "bounds.cuh"

// Up to `width` flights, padded with the flight `nowhere`. A width of 0 is no itinerary.
struct Itinerary {
    const int* flights;
    int width;
};

DEVICE u64 stir(u64 hashed, u64 value) {
    hashed = ((hashed ^ value) + 1) * DIGEST_MULTIPLIER;
    return hashed ^ hashed >> 32;
}

DEVICE void price(const Tables& tables, const State& state, int flight) {
    const int seats = state.at.seats[flight];
    const auto set = [&](i64 index, i64 cost) {
        state.at.cost[index] = cost;
        for (int scale = 0; scale < tables.scales; ++scale, index += tables.rows)
            state.at.step[index] = seats ? u16(lesser(cost >> shift_of(tables, scale), i64(STEP_CAP))) : UNREACHABLE;
    };
    if (tables.cost == DURATION) set(tables.first_leg + flight, tables.span - tables.schedule[flight].departure);
    set(flight, tables.cost == SEATS    ? SEAT_SCALE / greater(seats, 1)
                : tables.cost == LENGTH ? tables.schedule[flight].length
                                        : 0);
    state.at.has_seat[flight] = seats > 0;
}

DEVICE void record_curves(const Tables& tables, State& state, i64 t) {
    const i64 served = warp_sum(state.served), seats = warp_sum(state.seats_left),
              flights = warp_sum(state.flights_left);
    for (; state.grid_at < GRID_POINTS && tables.t_grid[state.grid_at] < t; ++state.grid_at) {
        if (lane() < 3)
            state.at.curves[3 * state.grid_at + lane()] = lane() == 0 ? served : lane() == 1 ? seats : flights;
    }
}

DEVICE void tally(State& state, int legs, int carriers, i64 length, int duration, u32 passengers) {
    atomicAdd(&state.at.legs[lesser(legs, LEG_BINS - 1)], passengers);
    atomicAdd(&state.at.carriers[lesser(carriers, LEG_BINS - 1)], passengers);
    atomicAdd(&state.at.length[lesser(length / LENGTH_BIN_M, i64(LENGTH_BINS - 1))], passengers);
    atomicAdd(&state.at.duration[lesser(greater(duration, 0) / DURATION_BIN_MIN, DURATION_BINS - 1)], passengers);
    state.total_duration += i64(duration) * passengers;
}

DEVICE void split_fare(const Tables& tables, const State& state, i64 fare, const int* path, int legs, i64 length) {
    int shift = 0;
    while (length >> shift >> LENGTH_BITS) ++shift;
    i64 flown = 0, paid = 0;
    for (int leg = 0; leg < legs; ++leg) {
        const Flight& flight = tables.schedule[path[leg]];
        flown += flight.length;
        const i64 so_far = leg + 1 == legs ? fare : fare * (flown >> shift) / (length >> shift);
        atomicAdd(&state.at.revenue[flight.carrier], u64(so_far - paid));
        paid = so_far;
    }
}

DEVICE void tally_booking(const Tables& tables, State& state, int index, const int* path, int legs) {
    const Flight *schedule = tables.schedule, &first = schedule[path[0]], &last = schedule[path[legs - 1]];
    i64 length = 0;
    int carriers = 0;
    for (int leg = 0; leg < legs; ++leg) {
        const Flight& flight = schedule[path[leg]];
        length += flight.length;
        atomicSub(&state.at.unaccounted[path[leg]], 1);
        bool fresh = true;
        for (int earlier = 0; earlier < leg; ++earlier) fresh &= schedule[path[earlier]].carrier != flight.carrier;
        carriers += fresh;
        if (leg + 1 == legs || !state.use_words) continue;
        const Node node = tables.nodes[path[leg]];
        const i64 slot = BLOCK * (i64(node.word_start) - node.first_block) + path[leg + 1];
        atomicAdd(&state.at.use[slot >> tables.narrow], 1u << 16 * (slot & tables.narrow));
    }
    if (legs == 2) atomicAdd(&state.at.carrier_pairs[first.carrier * tables.carriers + last.carrier], 1u);
    tally(state, legs, carriers, length, last.arrival - first.departure, 1);
    if (tables.has_fares) split_fare(tables, state, tables.fare[index], path, legs, length);
}

DEVICE void tally_nonstops(const Tables& tables, State& state) {
    __syncwarp();
    for (i64 flight = lane(); flight < tables.flights; flight += 32) {
        const Flight& row = tables.schedule[flight];
        tally(state, 1, 1, row.length, row.arrival - row.departure,
              state.at.unaccounted[flight] - state.at.seats[flight]);
    }
}

DEVICE void log_bookings(State& state, const int* path, int legs, i64 t) {
    const int size = legs ? 1 + legs : 0, end = running_sum(size);
    i64* entry = state.at.log + state.log_used + (end - size);
    if (legs) entry[0] = -t;
    for (int leg = 0; leg < legs; ++leg) entry[1 + leg] = path[leg];
    state.log_used += __shfl_sync(ALL, end, 31);
}

struct Booked {
    u32 lanes;
    bool filled;  // whether a flight may have lost its last seat
};

// Books the itineraries of the `willing` lanes in order, as far as each was a right choice at its turn: up to the next
// point of the grid, and up to and including the first that is on a flight which they would fill.
DEVICE Booked book(const Tables& tables, State& state, u32 willing, int index, Itinerary itinerary, i64 t) {
    u32 late = __ballot_sync(ALL, t > tables.t_grid[state.grid_at]) & willing;
    if (late == willing) {
        record_curves(tables, state, __shfl_sync(ALL, t, lowest_bit(willing)));
        late = __ballot_sync(ALL, t > tables.t_grid[state.grid_at]) & willing;
    }
    willing &= ~late;

    const int* path = itinerary.flights;
    int legs = 0;
    bool tight = false;
    for (; among(willing) && legs < itinerary.width && path[legs] != tables.flights; ++legs)
        tight |= atomicSub(&state.at.seats[path[legs]], 1) <= 1;
    const bool filled = __any_sync(ALL, tight);
    if (filled) {
        __syncwarp();
        tight = false;
        for (int leg = 0; leg < legs; ++leg) tight |= state.at.seats[path[leg]] <= 0;
        const int last = lowest_bit(__ballot_sync(ALL, tight));
        willing &= lanes_below(last + 1);
        tight = lane() == last;
        __syncwarp();
        for (; legs && lane() > last; --legs) atomicAdd(&state.at.seats[path[legs - 1]], 1);
        __syncwarp();
    }

    if (legs) {
        u64 hashed = stir(0, t);
        for (int leg = 0; leg < legs; ++leg) {
            hashed = stir(hashed, path[leg]);
            // Under seats no two of these lanes share a flight.
            if (tables.cost == SEATS || (tight && state.at.seats[path[leg]] == 0)) {
                state.flights_left -= state.at.seats[path[leg]] == 0;
                price(tables, state, path[leg]);
            }
        }
        state.digest += stir(hashed, 0);
        state.served += 1;
        state.seats_left -= legs;
        state.last_t = t;
        atomicAdd(&state.at.pairs[index].passengers, 1u);
        if (legs > 1 || tables.has_fares) tally_booking(tables, state, index, path, legs);
    }
    if (state.log_size) log_bookings(state, path, legs, t);
    __syncwarp();
    return {willing, filled};
}
