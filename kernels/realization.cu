// The kernel: each block takes one realization further, for a bounded number of clock cycles.
#include "batch.cuh"
#include "begin.cuh"
#include "totals.cuh"

// Lane 0 takes the tallies so far as its share.
DEVICE State resume(WarpState& at) {
    State state = {at, at.draw, at.t, at.dropped_weight, u32(at.stamp), u32(at.fills)};
    state.last_t = at.last_t;
    if (lane() == 0) state.digest = at.digest, state.seats_left = at.seats_left, state.flights_left = at.flights_left;
    return state;
}

DEVICE void pause(const State& state, WarpState& at) {
    const u64 digest = warp_sum(state.digest), last_t = ~warp_min64(~u64(state.last_t));
    const int seats_left = warp_count(state.seats_left), flights_left = warp_count(state.flights_left);
    if (lane() != 0) return;
    at = state.at;
    at.draw = state.draw, at.t = state.t, at.dropped_weight = state.dropped_weight;
    at.stamp = state.stamp, at.fills = state.fills, at.log_used = state.log_used;
    at.digest = digest, at.last_t = last_t, at.seats_left = seats_left, at.flights_left = flights_left;
}

// The second bound is the blocks for each multiprocessor, which leaves the compiler enough registers not to spill.
extern "C" __global__ void __launch_bounds__(32, 8) advance(WarpState* headers, i64 cycles) {
    __shared__ Tables tables;
    __shared__ WarpState header;
    if (lane() == 0) {
        headers[blockIdx.x].log_used = 0;  // The host has read the log, but perhaps not yet the outcome.
        header = headers[blockIdx.x];
        if (header.status <= RUNNING) tables = Global<const Tables>{u64(header.tables)}[0];
    }
    __syncwarp();
    if (header.status > RUNNING) return;

    State state = resume(header);
    const Deadline deadline = {clock64() + cycles};
    do {
        if (header.status == NEW) {
            begin(tables, state);
        } else if (header.member_count == 0) {
            record_curves(tables, state, LAST_T + 1);
            tally_nonstops(tables, state);
            publish(header.status, FINISHED);
        } else if (epoch_is_over(state)) {
            start_epoch(tables, state);
        } else {
            serve_batch(tables, state, deadline);
        }
        if (header.log_size && header.log_size < state.log_used + 32 * (tables.longest_chain + 1)) break;
    } while (header.status <= RUNNING && !deadline.passed());
    pause(state, headers[blockIdx.x]);
}
