// Finds the cheapest itineraries of one request, with the lanes across each place's successors.
//
// Where the CPU resumes a scan after settling a successor, a warp scans the place again. That costs a round of loads
// or two, leaves nothing to save but the place and its limit, and lets it take the most promising successor first.
#pragma once
#include "labels.cuh"
#include "refresh.cuh"

// The successor that a scan puts first. It has the least estimate, but a known one counts as the most that it can cost
// (within the limit), and comes after the others at that. So if it is known, no other is left to settle.
struct Favourite {
    int estimate, turn;
    bool known;  // only told if it fits the limit
};

// One minimum finds it, over keys that hold the estimate, whether it is known, and how far along the successors it is.
constexpr u32 KNOWN = 1 << 15;
constexpr u32 FAR = KNOWN - 1;

DEVICE Favourite scan(const Tables& tables, const State& state, const Goal& goal, const Successors& around, int limit,
                      Known& known) {
    const int rounding = limit == ANY ? ANY : goal.shift > 0, before = SLICE * around.begin - 1;
    u32 my_key = ALL, my_position = 0;
    const auto offer = [&](int estimate, bool is_known, u32 position) {
        if (is_known) estimate = lesser(estimate + rounding, limit);
        const u32 key = u32(lesser(estimate, UNREACHABLE)) << 16 | is_known * KNOWN | lesser(position, FAR);
        if (key < my_key) my_key = key, my_position = position;
    };
    const Move aboard = move(goal, around, ABOARD);
    if (around.onward >= 0 && lane() == owner_of(aboard.place)) {
        const int estimate = goal.step[aboard.entry] + goal.bound[aboard.place];
        const bool settled = state.at.stamps[aboard.place] == state.stamp;
        known.aboard = (arrives(tables, goal, aboard.flight) | settled) & (estimate <= limit);
        offer(estimate, known.aboard, 0);
    }
    for (int at = own_slice(around, around.begin); at < around.end; at += 32) {
        const Slice slice = slice_of(tables, state, goal, around, at);
        const u32 found = known_within(state, goal, slice, limit, [&](int estimate, bool is_known, int k) {
            offer(estimate, is_known, SLICE * at + k - before);
        });
        if (found && !known.flights) known.first = at, known.flights = found;
        if (found) known.last = at;
    }
    const u32 key = warp_min(my_key);
    u32 position = key & FAR;
    if (position == FAR && key >> 16 != UNREACHABLE) position = warp_min(my_key == key ? my_position : ALL);
    return {int(key >> 16), position ? before + int(position) : ABOARD, bool(key & KNOWN)};
}

// Gives the root's label if its cost fits the limit. If not, `favourite` is left as the root's, which a next call with a
// higher limit starts from. A limit of -1 only finds that. Gives up once `debt` is past `patience`.
DEVICE Label settle(const Tables& tables, State& state, const Goal& goal, int limit, Favourite& favourite, i64& debt,
                        i64 patience) {
    int place = int(tables.root), waiting = 0;
    Node node = tables.nodes[goal.origin];
    Frame parent = {};  // The frames before it are in memory, in a copy for each lane.
    for (bool scanned = limit >= 0 && !favourite.known;; scanned = false) {
        const Successors around = successors(tables, goal, place, node);
        Known known;
        if (!scanned) favourite = scan(tables, state, goal, around, limit, known);
        if (favourite.estimate <= limit && !favourite.known) {
            const Move next = move(goal, around, favourite.turn);
            const Node its_node = tables.nodes[next.flight];
            const u16 step = goal.step[next.entry];
            if (scanned && arrives(tables, goal, next.flight)) continue;
            state.at.frames[32 * waiting++ + lane()] = parent;
            parent = {place, u16(limit), step, node.word_start, node.first_block, node.blocks};
            place = next.place, node = its_node, limit = limit == ANY ? ANY : limit - step;
            continue;
        }

        Label label = {NO_COST};
        if (favourite.estimate <= limit) {
            const Label mine = gather(tables, state, goal, around, limit, known);
            label = join_ties(tables, state, goal, around, place, favourite.turn, mine);
            favourite.estimate = limit_of(label.cost, goal.shift);
            if (favourite.estimate > limit) label.cost = NO_COST, favourite.estimate = limit + 1;
        }
        const int least = favourite.estimate;
        const bool settled = label.cost != NO_COST;
        ++state.visits;
        if (!settled && limit >= 0) debt += VISIT + 2 * (around.end - around.begin) / (BLOCK / SLICE);
        if (!waiting) return label;
        if (debt > patience) return {NO_COST};

        if (lane() == owner_of(place)) {
            goal.bound[place] = u16(least == UNREACHABLE ? least : lesser(least, BOUND_CAP));
            if (settled) state.at.labels[place] = label, state.at.stamps[place] = u16(state.stamp);
        }
        const int at_most = parent.step + least + (goal.shift > 0);  // No dearer way matters to the parent any more.
        limit = settled && at_most < BOUND_CAP ? lesser(int(parent.limit), at_most) : parent.limit;
        place = parent.place, node = {parent.word_start, parent.first_block, parent.blocks};
        parent = state.at.frames[32 * --waiting + lane()];
    }
}

// Tries growing limits, up to the budget. Any scale but the coarsest ends where its steps may be capped: `too_fine`.
DEVICE Label search_scale(const Tables& tables, State& state, const Goal& goal, bool& too_fine) {
    const Stack& stack = tables.stacks[goal.stack];
    const int group = goal.destination / SLICE, highest = limit_of(goal.max_cost, goal.shift);
    i64& kept = state.at.debt[32 * (stack.debt_at + goal.scale * int(tables.groups) + group) + lane()];
    i64 debt = kept, patience = lesser(debt + state.at.search_debt * stack.layers, state.at.refresh_debt * stack.layers);
    const int least_slack = stack.slack, slack_shift = stack.per_seat ? SEATS_SLACK_SHIFT : 16;
    Favourite favourite = {};
    Label label;
    forget_labels(tables, state);
    for (int limit = -1, rounds = 0;;) {
        label = settle(tables, state, goal, limit, favourite, debt, patience);
        if (label.cost != NO_COST) break;
        if (debt > patience) {
            refresh(tables, state, stack, goal.scale, group);
            forget_labels(tables, state);  // The bounds of settled places have lost what rounding loses.
            limit = -1, rounds = 0, debt = 0, patience = NO_COST;
            continue;
        }
        if (favourite.estimate > highest) break;
        const i64 slack = least_slack + (favourite.estimate >> slack_shift);
        const i64 wanted = favourite.estimate + ((slack + 1) << lesser(rounds++, 16)) - 1;
        limit = lesser(wanted < BOUND_CAP ? int(wanted) : ANY, highest);
        if ((too_fine = goal.scale && limit >= STEP_CAP)) break;
    }
    kept = debt;
    return label.cost <= goal.max_cost ? label : Label{NO_COST};
}

// Makes the request the goal, and gives the label of the root, whose cost is NO_COST if the request cannot be served.
// Lanes may read the labels that others own only after a barrier, and there must be another before the next search.
DEVICE Label search(const Tables& tables, State& state, int index, const Request& request, Goal& goal) {
    if (state.at.inbound[request.destination] == 0) return {NO_COST};
    for (int scale = tables.stacks[tables.classes[class_of(tables, index)].stack].scales - 1;; --scale) {
        bool too_fine = false;
        goal = aim(tables, state, index, request, scale);
        const Label root = search_scale(tables, state, goal, too_fine);
        if (!too_fine) return root;
    }
}
