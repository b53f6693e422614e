// Choices without a search, from a request's list or its nonstops. Each lane serves an agent of its own.
#pragma once
#include "booking.cuh"

// Lanes go through their flights in pieces, each of which takes two rounds of loads.
constexpr int PIECE = 8;

template <class T>
struct Piece {
    int flights[PIECE];
    T values[PIECE];
};

// The flights from `first` on, each with its value. Past the end, the last is repeated.
template <class T>
DEVICE Piece<T> piece_of(const int* flights, int first, int size, Global<T> values) {
    Piece<T> piece;
#pragma unroll
    for (int k = 0; k < PIECE; ++k) piece.flights[k] = flights[lesser(first + k, size - 1)];
#pragma unroll
    for (int k = 0; k < PIECE; ++k) piece.values[k] = values[piece.flights[k]];
    return piece;
}

// A list is one of the first ties, which all realizations share, or else lies in the pool, whose numbers follow theirs.
DEVICE bool is_shared(const Tables& tables, const Request& request) { return request.start < tables.first_words; }

DEVICE const int* list_of(const Tables& tables, const State& state, const Request& request) {
    const int own = request.start - int(tables.first_words);
    return global(own < 0 ? tables.first_ties + request.start : state.at.pool + own);
}

DEVICE bool all_have_seats(const State& state, const int* flights, int size) {
    u32 intact = 1;
    for (int first = 0; intact && first < size; first += PIECE) {
        const Piece<u8> piece = piece_of(flights, first, size, state.at.has_seat);
#pragma unroll
        for (int k = 0; k < PIECE; ++k) intact &= piece.values[k];
    }
    return intact;
}

// Counts the itineraries of a list that have no full flight, and writes up to `room` of them to `left`.
DEVICE int sift(const State& state, const int* listed, int size, int width, int* left, int room) {
    int kept = 0, at = 0;
    u32 intact = 1;
    for (int first = 0; first < size; first += PIECE) {
        const Piece<u8> piece = piece_of(listed, first, size, state.at.has_seat);
#pragma unroll
        for (int k = 0; k < PIECE && first + k < size; ++k) {
            if (kept < room) left[kept * width + at] = piece.flights[k];
            intact &= piece.values[k];
            if (++at == width) kept += intact, at = 0, intact = 1;
        }
    }
    return kept;
}

// Rids a request's list of the itineraries that have a full flight. What is left of a shared list moves to the pool, or
// is forgotten if that is full. So does a long one at once, since only there can it note when it was last checked.
DEVICE void strike_out(const Tables& tables, const State& state, Request& request) {
    const int* listed = list_of(tables, state, request);
    const int width = request.width, size = (request.form == LISTED) * request.count * width;
    const bool shared = is_shared(tables, request);
    if (size > LONG_LIST ? !shared && listed[-1] == int(state.fills) : all_have_seats(state, listed, size)) return;
    int kept = shared ? sift(state, listed, size, width, state.at.pool, 0) : request.count;
    const bool is_long = kept * width > LONG_LIST;
    i64 start = request.start - tables.first_words;
    if (shared) start = add_to(state.at.pool_used, is_long + kept * width) + is_long;
    if (kept && start + kept * width <= state.at.pool_size) {
        if (is_long) state.at.pool[start - 1] = int(state.fills);
        request.count = u16(sift(state, listed, size, width, state.at.pool + start, kept));
        request.start = int(tables.first_words + start);
    } else {
        request.count = 0;
    }
}

DEVICE Itinerary listed_itinerary(const Tables& tables, const State& state, const Request& request, double tie_unit) {
    const int count = request.count, width = request.width;
    return {list_of(tables, state, request) + int(tie_unit * count) * width, count ? width : 0};
}

// One of the emptiest nonstop flights, if it has `enough` free seats for no connection to be as cheap.
DEVICE Itinerary choose_nonstop(const State& state, const int* nonstops, int count, int enough, double tie_unit) {
    if (enough == 0) return {nonstops, 0};
    int most = 0, ties = 0, chosen = 0;
    u32 near = 0;  // the ties among the 32 flights from the first one on
    for (int first = 0; first < count; first += PIECE) {
        const Piece<int> piece = piece_of(nonstops, first, count, state.at.seats);
#pragma unroll
        for (int k = 0; k < PIECE; ++k) {
            const int entry = first + k, free = entry < count ? piece.values[k] : -1;
            if (free > most) most = free, ties = 0, chosen = entry, near = 0;
            if (free == most) ++ties, near |= u32(entry - chosen < 32) << (entry - chosen) % 32;
        }
    }
    if (most < enough) return {nonstops, 0};
    int rank = int(tie_unit * ties);
    for (; rank && near & (near - 1); --rank) near &= near - 1;
    for (chosen += lowest_bit(near); rank;) rank -= state.at.seats[nonstops[++chosen]] == most;
    return {nonstops + chosen, 1};
}
