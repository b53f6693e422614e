// Taking seats for several agents at once, and what that does to the prices.
#pragma once
#include "goal.cuh"

// Up to `width` flights, padded with the flight `nowhere`. A width of 0 is no itinerary.
struct Itinerary {
    const int* flights;
    int width;
};

// Where each lane keeps the flights of its agent, until the batch is tallied.
DEVICE int* own_path(const Tables& tables, const State& state) {
    return state.at.path + lane() * int(tables.longest_chain);
}

DEVICE void reprice(const Tables& tables, const State& state, int flight, int seats) {
    for (int number = 0; number < tables.stack_count; ++number) {
        const Stack stack = tables.stacks[number];
        const auto set_price = [&](int boarded, i64 price) {
            state.at.price[stack.price_at + boarded + flight] = price;
#pragma unroll 1
            for (int scale = 0; scale < stack.scales; ++scale) {
                const i64 step = lesser(price >> (stack.shift - SCALE_BITS * scale), i64(STEP_CAP));
                steps_of(tables, state, stack, scale)[boarded + flight] = seats ? u16(step) : UNREACHABLE;
            }
        };
        if (stack.per_seat) {
            set_price(0, stack.per_seat / greater(seats, 1));
        } else if (seats == 0 || state.at.status == NEW) {
            const Flight& row = tables.schedule[flight];
            const i64 price = stack.per_metre * row.length;
            if (stack.stay) set_price(stack.stay, price);
            if (stack.first) set_price(stack.first, price + stack.per_minute * (tables.span - row.departure));
            set_price(0, price + stack.per_change);
        }
    }
    state.at.has_seat[flight] = seats > 0;
}

// Counts a flight in or out of those that have a free seat.
DEVICE void count_flight(const Tables& tables, State& state, int flight, int change) {
    const int destination = tables.alights_in[flight];
    if (destination < SLICE * tables.groups) atomicAdd(&state.at.inbound[destination], change);
    state.own.flights_left += change;
}

// Several lanes have taken seats, perhaps more than there were. Those after the first that is on a flight without a
// free seat give theirs back. Gives that lane.
DEVICE int settle_fills(const Tables& tables, State& state, const int* path, int& count) {
    __syncwarp();
    bool tight = false;
    for (int at = 0; at < count; ++at) tight |= state.at.seats[path[at]] <= 0;
    const int last = lowest_bit(__ballot_sync(ALL, tight));
    __syncwarp();
    for (; count && lane() > last; --count) atomicAdd(&state.at.seats[path[count - 1]], 1);
    __syncwarp();
    for (int at = 0; lane() == last && at < count; ++at)
        if (state.at.seats[path[at]] == 0) count_flight(tables, state, path[at], -1), reprice(tables, state, path[at], 0);
    return last;
}

// Books the itineraries of the lanes before `end` in order, as far as each was a right choice at its turn, and lowers
// `end` to that. If any class has the seats cost, no two of the lanes may share a flight. A lane that books gets its
// flights in `own_path`. Gives their number, and counts in `state.fills` if lists must be struck at.
DEVICE int book(const Tables& tables, State& state, Itinerary itinerary, int& end) {
    const int nowhere = int(tables.flights);
    const int* flights = global(itinerary.flights);
    int *path = own_path(tables, state), count = 0;
    bool tight = false;
    for (int flight = itinerary.width ? flights[0] : nowhere; flight != nowhere;) {
        const int seats = atomicSub(&state.at.seats[flight], 1) - 1;
        const int next = count + 1 < itinerary.width ? flights[count + 1] : nowhere;
        path[count++] = flight;
        tight |= seats <= 0;
        if (tables.by_seats) reprice(tables, state, flight, seats);
        if (tables.by_seats && seats == 0) count_flight(tables, state, flight, -1);
        flight = next;
    }
    if (state.at.pool_size && __any_sync(ALL, tight)) {
        if (!tables.by_seats) end = settle_fills(tables, state, path, count) + 1;
        state.fills += 1;
    }
    __syncwarp();
    return count;
}
