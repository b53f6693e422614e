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
    return own < 0 ? tables.first_ties + request.start : state.at.pool + own;
}

// Rids a request's list of the itineraries that have a full flight. What is left of a shared list moves to the pool.
DEVICE void strike_out(const Tables& tables, const State& state, Request& request) {
    const int* listed = list_of(tables, state, request);
    const int width = request.width, size = (request.form == LISTED) * request.count * width;
    const bool shared = is_shared(tables, request), is_long = size > LONG_LIST;
    if (is_long && !shared && listed[-1] == int(state.fills)) return;
    int first = 0;
    for (u32 intact = !is_long; intact; first += PIECE * intact) {
        if (first >= size) return;
        const Piece<u8> piece = piece_of(listed, first, size, state.at.has_seat);
#pragma unroll
        for (int k = 0; k < PIECE; ++k) intact &= piece.values[k];
    }
    i64 start = request.start - tables.first_words;
    if (shared) start = add_to(state.at.pool_used, is_long + size) + is_long, first = 0;
    request.count = 0;
    if (start + size > state.at.pool_size) return;
    int *left = state.at.pool + start, kept = first / width, at = 0;
    if (is_long) left[-1] = int(state.fills);
    u32 intact = 1;
    for (first = kept * width; first < size; first += PIECE) {
        const Piece<u8> piece = piece_of(listed, first, size, state.at.has_seat);
#pragma unroll
        for (int k = 0; k < PIECE && first + k < size; ++k) {
            left[kept * width + at] = piece.flights[k];
            intact &= piece.values[k];
            if (++at == width) kept += intact, at = 0, intact = 1;
        }
    }
    request.count = u16(kept), request.start = int(tables.first_words + start);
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
