// The tallies of a realization. Lanes add to them side by side.
#pragma once
#include "goal.cuh"

DEVICE void add_to(i64& total, i64 value) { atomicAdd(reinterpret_cast<u64*>(&total), u64(value)); }

DEVICE void record_curves(const Tables& tables, State& state, i64 t) {
    const i64 seats = warp_sum(state.seats_left), flights = warp_sum(state.flights_left);
    for (; state.grid_at < GRID_POINTS && tables.t_grid[state.grid_at] < t; ++state.grid_at) {
        i64* point = state.at.curves + (2 + tables.class_count) * state.grid_at;
        if (lane() < 2) point[lane()] = lane() == 0 ? seats : flights;
        if (lane() < tables.class_count) point[2 + lane()] = state.at.totals[lane()].served;
    }
    __syncwarp();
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

DEVICE void tally_booking(const Tables& tables, const State& state, int index, const int* path, int count) {
    const Flight *schedule = tables.schedule, &first = schedule[path[0]], &last = schedule[path[count - 1]];
    i64 length = first.length;
    int legs = 1, carriers = 1, carrier_pair = 0;
    atomicSub(&state.at.unaccounted[path[0]], 1);
    for (int at = 1; at < count; ++at) {
        const Flight &before = schedule[path[at - 1]], &flight = schedule[path[at]];
        length += flight.length;
        atomicSub(&state.at.unaccounted[path[at]], 1);
        bool fresh = before.carrier != flight.carrier;
        for (int earlier = 0; fresh && earlier + 1 < at; ++earlier)
            fresh = schedule[path[earlier]].carrier != flight.carrier;
        carriers += fresh;
        if (tables.has_onward && tables.onward[path[at - 1]] == path[at]) continue;
        ++legs, carrier_pair = before.carrier * int(tables.carriers) + flight.carrier;
        if (!state.use_words) continue;
        const Node node = tables.nodes[path[at - 1]];
        const i64 slot = BLOCK * (i64(node.word_start) - node.first_block) + path[at];
        atomicAdd(&state.at.use[slot >> tables.narrow], 1u << 16 * (slot & tables.narrow));
    }
    if (legs == 2) atomicAdd(&state.at.carrier_pairs[carrier_pair], 1u);
    tally(tables, state, class_of(tables, index), legs, carriers, length, last.arrival - first.departure, 1);
    if (tables.has_fares) split_fare(tables, state, tables.fares[index], path, count, length);
}

DEVICE void tally_nonstops(const Tables& tables, const State& state) {
    __syncwarp();
    for (i64 flight = lane(); flight < tables.flights; flight += 32) {
        const Flight& row = tables.schedule[flight];
        const u32 passengers = state.at.unaccounted[flight] - state.at.seats[flight];
        if (passengers) tally(tables, state, 0, 1, 1, row.length, row.arrival - row.departure, passengers);
    }
}
