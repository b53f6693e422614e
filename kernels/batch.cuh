// Serving 32 draws, one in each lane. Lanes choose side by side, and are booked together up to the first that needs a
// search or that fills a flight. The whole warp searches for that one, and then the rest go on.
#pragma once
#include "tallies.cuh"
#include "ties.cuh"

struct Deadline {
    i64 cycle;
    DEVICE bool passed() const { return __any_sync(ALL, clock64() >= cycle); }
};

DEVICE bool epoch_is_over(const State& state) { return state.own.dropped_weight * EPOCH_SHARE >= state.at.epoch_weight; }

// What a lane has chosen for its agent.
struct Choice {
    Itinerary itinerary;
    int form;
    bool outdated;
    bool overtaken;  // under seats: whether the booking that comes next changes this choice
    int destination, first_nonstop, last_nonstop;
};

// A choice among nonstops holds only once the agents before it who change their seats are booked: it is `ripe`.
DEVICE void renew(const Tables& tables, const State& state, const Agent& agent, bool ripe, Choice& choice) {
    const Request& request = state.at.requests[agent.request];
    const Itinerary listed = listed_itinerary(tables, state, request, agent.tie_unit);
    choice.form = request.form, choice.destination = request.destination;
    choice.itinerary = {listed.flights, choice.form == LISTED ? listed.width : 0};
    choice.outdated = choice.form == NONSTOPS && !ripe;
    if (choice.form != NONSTOPS) return;
    const int *nonstops = tables.landings + request.start, count = request.count;
    choice.first_nonstop = nonstops[0], choice.last_nonstop = nonstops[count - 1];
    if (ripe) choice.itinerary = choose_nonstop(state, nonstops, count, state.at.enough[agent.request], agent.tie_unit);
}

// Searches for the agent whose turn it is, and gives it an itinerary or its request a list. Says whether there is any.
DEVICE bool find_itinerary(const Tables& tables, State& state, const Agent& agent, int index, int turn, Choice& choice) {
    Request& request = state.at.requests[index];
    const bool has_nonstops = request.form == NONSTOPS;
    Goal goal;
    const Label root = search(tables, state, index, request, goal);
    const u16 enough = has_nonstops && root.cost != NO_COST ? bound_connections(tables, state, goal) : 0;
    const i64 used = state.at.pool_used;
    __syncwarp();
    const u32 served = request.passengers;
    if (root.cost == NO_COST) {
        if (lane() == 0) request.form = DROPPED;
        state.own.dropped_weight += tables.weight[index];
        choice.outdated |= agent.request == index;
        __syncwarp();
        return false;
    }
    if (has_nonstops && lane() == 0) state.at.enough[index] = enough;
    if (const int room = tables.stacks[goal.stack].per_seat ? 0 : room_for(state, root, served)) {
        const bool full = used + room > state.at.pool_size;
        if (full) forget_all(tables, state);
        remember(tables, state, goal, root, request, full ? 0 : used);
        choice.outdated |= full || agent.request == index;
        return true;
    }
    const int count = choose(tables, state, goal, root, turn, [&](int flight, int city) {
        choice.overtaken |= city == choice.destination && choice.first_nonstop <= flight && flight <= choice.last_nonstop;
    });
    choice.outdated |= choice.overtaken;
    if (lane() == turn) choice.itinerary = {own_path(tables, state), count}, choice.outdated = false;
    return true;
}

// It may stop after any agent: the next batch draws the rest again.
DEVICE void serve_batch(const Tables& tables, State& state, Deadline deadline) {
    constexpr int SEARCH = 0, AGAIN = 1, LATE = 2, NEEDS = 4;  // what an agent needs who cannot be booked yet
    constexpr int VISITS = 256;
    __shared__ Agent agents[32];
    __shared__ Choice choices[32];
    agents[lane()] = draw_batch(state);
    __syncwarp();
    const Agent& agent = agents[lane()];
    const bool late = agent.t > lesser(tables.t_grid[state.at.grid_at], state.at.last_agent);
    // The nonstop flights of different pairs differ, but another class may take any seat and so change a price.
    const bool one_by_one = tables.by_seats && tables.class_count > 1;
    const u32 peers = __match_any_sync(ALL, agent.request);
    Choice& choice = choices[lane()];
    choice = {{own_path(tables, state), 0}, UNKNOWN, true, false, 0, 0, -1};
    int turn = 0, booked = 0, need = SEARCH;
    for (bool filled = true; turn < 32;) {
        const bool waiting = lane() >= turn, leads = (peers & ~lanes_below(turn) & lanes_below(lane())) == 0;
        if (filled && state.at.pool_size) {
            if (waiting && leads) strike_out(tables, state, state.at.requests[agent.request]);
            __syncwarp();
        }
        const bool ripe = one_by_one ? lane() == turn : leads && !choice.overtaken;
        if (waiting && choice.outdated && (ripe || choice.form != NONSTOPS)) renew(tables, state, agent, ripe, choice);
        choice.overtaken = false;
        const bool live = waiting && choice.form != DROPPED, held = choice.outdated || (one_by_one && lane() != turn);
        const bool stops = live && (late || held || !choice.itinerary.width);
        const int first = warp_min(stops ? NEEDS * lane() + (late ? LATE : held ? AGAIN : SEARCH) : NEEDS * 32);
        const int stuck = first / NEEDS;
        filled = false;
        if (stuck > turn) {
            const u32 fills = state.fills;
            turn = stuck;
            const int width = live && lane() < stuck ? choice.itinerary.width : 0;
            booked += book(tables, state, {choice.itinerary.flights, width}, turn);
            filled = state.fills != fills;
            choice.outdated |= filled;
            if (filled || turn == 32) continue;
        }
        need = first % NEEDS;
        if (need == LATE) break;
        if (need == AGAIN) continue;
        if (turn && state.visits > VISITS) {
            state.visits = 0;
            if (deadline.passed()) break;
        }
        if (find_itinerary(tables, state, agent, agents[turn].request, turn, choice)) continue;
        ++turn;
        if (epoch_is_over(state)) break;
    }
    tally_batch(tables, state, agent.request, own_path(tables, state), booked, agent.t);
    if (need == LATE) {
        const i64 t = __shfl_sync(ALL, agent.t, turn);
        if (t > state.at.last_agent) publish(state.at.member_count, 0), ++turn;
        else record_curves(tables, state, t);
    }
    if (turn) state.own.t = __shfl_sync(ALL, agent.t, turn - 1);
    state.own.draw += turn;
}
