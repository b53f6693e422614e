// The tallies of a realization. Lanes add to them side by side.
#pragma once
#include "goal.cuh"

constexpr u32 USES_IN_WORD = 32 / USE_BITS, MOST_USE = (1 << USE_BITS) - 1;

DEVICE void record_curves(const Tables& tables, const State& state, i64 t) {
    const int seats = warp_count(state.own.seats_left), flights = warp_count(state.own.flights_left);
    __syncwarp();  // Lanes have added to the totals.
    i64 at = state.at.grid_at;
    for (; at < GRID_POINTS && tables.t_grid[at] < t; ++at) {
        i64* point = state.at.curves + (2 + tables.class_count) * at;
        if (lane() < 2) point[lane()] = lane() == 0 ? seats : flights;
        if (lane() < tables.class_count) point[2 + lane()] = state.at.totals[lane()].served;
    }
    publish(state.at.grid_at, at);
}

// The last bin starts below 2^32, so the division can be one of 32 bits.
DEVICE int bin_of(i64 value, i64 width, int bins) { return u32(lesser(value, width * (bins - 1))) / u32(width); }

DEVICE void tally(const Tables& tables, const State& state, int number, int legs, int carriers, i64 length,
                  int duration, u32 passengers) {
    atomicAdd(&state.at.legs[lesser(legs, LEG_BINS - 1)], passengers);
    atomicAdd(&state.at.carriers[lesser(carriers, LEG_BINS - 1)], passengers);
    atomicAdd(&state.at.length[bin_of(length, tables.length_bin_m, LENGTH_BINS)], passengers);
    atomicAdd(&state.at.duration[bin_of(greater(duration, 0), tables.duration_bin_min, DURATION_BINS)], passengers);
    add_to(state.at.totals[number].legs, i64(legs) * passengers);
    add_to(state.at.totals[number].length, length * passengers);
    add_to(state.at.totals[number].duration, i64(duration) * passengers);
}

DEVICE void split_fare(const Tables& tables, const State& state, i64 fare, const int* path, int count, i64 length) {
    int shift = 0;
    while (length >> shift >> LENGTH_BITS) ++shift;
    i64 flown = 0, paid = 0;
    for (int at = 0; at < count; ++at) {
        const Flight& flight = tables.schedule[path[at]];
        flown += flight.length;
        const i64 so_far = at + 1 == count ? fare : fare * (flown >> shift) / (length >> shift);
        add_to(state.at.revenue[flight.carrier], so_far - paid);
        paid = so_far;
    }
}

// A count has so few bits that it may wrap around, which also adds one to the next count in its word. The slots of those
// that did are listed, and `add_use` puts both right.
DEVICE void count_use(const State& state, i64 slot) {
    int shift = slot % USES_IN_WORD * USE_BITS;
    const u32 before = atomicAdd(&state.at.use[u64(slot) / USES_IN_WORD], 1u << shift);
    for (; shift < 32 && (before >> shift & MOST_USE) == MOST_USE; shift += USE_BITS)
        state.at.wraps[1 + add_to(state.at.wraps[0], 1)] = slot++;
}

DEVICE void tally_booking(const Tables& tables, const State& state, int index, const int* path, int count) {
    const Flight *schedule = tables.schedule, &first = schedule[path[0]], &last = schedule[path[count - 1]];
    i64 length = first.length;
    int legs = 1, carriers = 1, carrier_pair = 0;
    atomicSub(&state.at.unaccounted[path[0]], 1);
    for (int at = 1; at < count; ++at) {
        const Flight before = schedule[path[at - 1]], flight = schedule[path[at]];
        const Node node = tables.nodes[path[at - 1]];
        length += flight.length;
        atomicSub(&state.at.unaccounted[path[at]], 1);
        bool fresh = before.carrier != flight.carrier;
        for (int earlier = 0; fresh && earlier + 1 < at; ++earlier)
            fresh = schedule[path[earlier]].carrier != flight.carrier;
        carriers += fresh;
        if (tables.has_onward && tables.onward[path[at - 1]] == path[at]) continue;
        ++legs, carrier_pair = before.carrier * int(tables.carriers) + flight.carrier;
        if (state.at.use_words) count_use(state, BLOCK * (i64(node.word_start) - node.first_block) + path[at]);
    }
    if (legs == 2) atomicAdd(&state.at.carrier_pairs[carrier_pair], 1u);
    tally(tables, state, class_of(tables, index), legs, carriers, length, last.arrival - first.departure, 1);
    if (tables.has_fares) split_fare(tables, state, tables.fares[index], path, count, length);
}

DEVICE u64 stir(u64 hashed, u64 value) {
    hashed = ((hashed ^ value) + 1) * DIGEST_MULTIPLIER;
    return hashed ^ hashed >> 32;
}

DEVICE void log_bookings(State& state, int number, const int* path, int count, i64 t) {
    const int size = count ? 1 + count : 0, end = running_sum(size);
    i64* entry = state.at.log + state.own.log_used + (end - size);
    if (count) entry[0] = -t;
    for (int at = 0; at < count; ++at) entry[1 + at] = path[at] | i64(at ? 0 : number) << CLASS_SHIFT;
    state.own.log_used += __shfl_sync(ALL, end, 31);
}

// The bookings of a batch, all at once. This lane's agent has booked `count` flights, which may be none.
DEVICE void tally_batch(const Tables& tables, State& state, int index, const int* path, int count, i64 t) {
    const int number = class_of(tables, index);
    if (count) {
        u64 hashed = stir(0, t);
        for (int at = 0; at < count; ++at) hashed = stir(hashed, path[at]);
        state.own.digest += stir(hashed, 0);
        state.own.seats_left -= count;
        state.own.last_t = t;
        add_to(state.at.totals[number].served, 1);
        atomicAdd(&state.at.requests[index].passengers, 1u);
        if (count > 1 || tables.itemized) tally_booking(tables, state, index, path, count);
    }
    if (state.at.log_size) log_bookings(state, number, path, count, t);
}

DEVICE void tally_nonstops(const Tables& tables, const State& state) {
    __syncwarp();
    for (i64 flight = lane(); flight < tables.flights; flight += 32) {
        const Flight& row = tables.schedule[flight];
        const u32 passengers = state.at.unaccounted[flight] - state.at.seats[flight];
        if (passengers) tally(tables, state, 0, 1, 1, row.length, row.arrival - row.departure, passengers);
    }
}
