// Taking seats for several agents at once, and what that does to the prices.
#pragma once
#include "tallies.cuh"

// Up to `width` flights, padded with the flight `nowhere`. A width of 0 is no itinerary.
struct Itinerary {
    const int* flights;
    int width;
};

DEVICE u64 stir(u64 hashed, u64 value) {
    hashed = ((hashed ^ value) + 1) * DIGEST_MULTIPLIER;
    return hashed ^ hashed >> 32;
}

DEVICE void reprice(const Tables& tables, const State& state, int flight) {
    const int seats = state.at.seats[flight];
    for (const Stack* stack = tables.stacks; stack < tables.stacks + tables.stack_count; ++stack) {
        const auto set_price = [&](int boarded, i64 price) {
            state.at.price[stack->price_at + boarded + flight] = price;
            for (int scale = 0; scale < stack->scales; ++scale) {
                const i64 step = lesser(price >> (stack->shift - SCALE_BITS * scale), i64(STEP_CAP));
                steps_of(tables, state, *stack, scale)[boarded + flight] = seats ? u16(step) : UNREACHABLE;
            }
        };
        if (stack->per_seat) {
            set_price(0, stack->per_seat / greater(seats, 1));
        } else if (seats == 0 || state.status == NEW) {
            const Flight& row = tables.schedule[flight];
            const i64 price = stack->per_metre * row.length;
            if (stack->stay) set_price(stack->stay, price);
            if (stack->first) set_price(stack->first, price + stack->per_minute * (tables.span - row.departure));
            set_price(0, price + stack->per_change);
        }
    }
    state.at.has_seat[flight] = seats > 0;
}

DEVICE void log_bookings(State& state, int number, const int* path, int count, i64 t) {
    const int size = count ? 1 + count : 0, end = running_sum(size);
    i64* entry = state.at.log + state.log_used + (end - size);
    if (count) entry[0] = -t;
    for (int at = 0; at < count; ++at) entry[1 + at] = path[at] | i64(at ? 0 : number) << CLASS_SHIFT;
    state.log_used += __shfl_sync(ALL, end, 31);
}

struct Booked {
    u32 lanes;
    bool filled;  // whether a flight may have lost its last seat
};

// Books the itineraries of the `willing` lanes in order, as far as each was a right choice at its turn: up to the next
// point of the grid, and up to and including the first that is on a flight which they would fill. If any class has the
// seats cost, no two of the lanes may share a flight.
DEVICE Booked book(const Tables& tables, State& state, u32 willing, int index, Itinerary itinerary, i64 t) {
    u32 late = __ballot_sync(ALL, t > tables.t_grid[state.grid_at]) & willing;
    if (late == willing) {
        record_curves(tables, state, __shfl_sync(ALL, t, lowest_bit(willing)));
        late = __ballot_sync(ALL, t > tables.t_grid[state.grid_at]) & willing;
    }
    willing &= ~late;

    const int* path = itinerary.flights;
    int count = 0;
    bool tight = false;
    for (; among(willing) && count < itinerary.width && path[count] != tables.flights; ++count)
        tight |= atomicSub(&state.at.seats[path[count]], 1) <= 1;
    const bool filled = __any_sync(ALL, tight);
    if (filled) {
        __syncwarp();
        tight = false;
        for (int at = 0; at < count; ++at) tight |= state.at.seats[path[at]] <= 0;
        const int last = lowest_bit(__ballot_sync(ALL, tight));
        willing &= lanes_below(last + 1);
        tight = lane() == last;
        __syncwarp();
        for (; count && lane() > last; --count) atomicAdd(&state.at.seats[path[count - 1]], 1);
        __syncwarp();
        state.fills += 1;
    }

    const int number = class_of(tables, index);
    if (count) {
        u64 hashed = stir(0, t);
        for (int at = 0; at < count; ++at) {
            hashed = stir(hashed, path[at]);
            if (tables.by_seats || (tight && state.at.seats[path[at]] == 0)) {
                state.flights_left -= state.at.seats[path[at]] == 0;
                reprice(tables, state, path[at]);
            }
        }
        state.digest += stir(hashed, 0);
        state.seats_left -= count;
        state.last_t = t;
        add_to(state.at.totals[number].served, 1);
        atomicAdd(&state.at.requests[index].passengers, 1u);
        if (count > 1 || tables.itemized) tally_booking(tables, state, index, path, count);
    }
    if (state.log_size) log_bookings(state, number, path, count, t);
    __syncwarp();
    return {willing, filled};
}
