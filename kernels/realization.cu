// The kernel: each block takes one realization further, for a bounded number of clock cycles.
#include "batch.cuh"
#include "begin.cuh"
#include "totals.cuh"

// Lane 0 takes the tallies so far as its share.
DEVICE State resume(WarpState& at, Own& own) {
    own = {at.draw, at.t, at.dropped_weight};
    if (lane() == 0) own.digest = at.digest, own.last_t = at.last_t;
    if (lane() == 0) own.seats_left = int(at.seats_left), own.flights_left = int(at.flights_left);
    return {at, own, u32(at.stamp), u32(at.fills)};
}

DEVICE void pause(const State& state, WarpState& at) {
    const u64 digest = warp_sum(state.own.digest), last_t = ~warp_min64(~u64(state.own.last_t));
    const int seats_left = warp_count(state.own.seats_left), flights_left = warp_count(state.own.flights_left);
    if (lane() != 0) return;
    at = state.at;
    at.draw = state.own.draw, at.t = state.own.t, at.dropped_weight = state.own.dropped_weight;
    at.stamp = state.stamp, at.fills = state.fills, at.log_used = state.own.log_used;
    at.digest = digest, at.last_t = last_t, at.seats_left = seats_left, at.flights_left = flights_left;
}

// The most blocks for each multiprocessor that leave the compiler enough registers not to spill.
constexpr int BLOCKS = __CUDA_ARCH__ < 1000 ? 12 : 8;

extern "C" __global__ void __launch_bounds__(32, BLOCKS) advance(WarpState* headers, i64 cycles) {
    __shared__ Tables tables;
    __shared__ WarpState header;
    __shared__ Own own[32];
    if (lane() == 0) {
        headers[blockIdx.x].log_used = 0;  // The host has read the log, but perhaps not yet the outcome.
        header = headers[blockIdx.x];
        if (header.status <= RUNNING) tables = *global(reinterpret_cast<const Tables*>(header.tables));
    }
    __syncwarp();
    if (header.status > RUNNING) return;

    State state = resume(header, own[lane()]);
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
        if (header.log_size && header.log_size < state.own.log_used + 32 * (tables.longest_chain + 1)) break;
    } while (header.status <= RUNNING && !deadline.passed());
    pause(state, headers[blockIdx.x]);
}
