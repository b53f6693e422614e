// Runs the 32 lanes of a warp as fibers. A lane runs alone until its next warp-wide call, so whatever the kernel
// assumes beyond those calls shows up as a wrong result or a sanitizer's report.
#pragma once
#include <cstdint>
#include <cstdio>
#include <cstdlib>

#if defined(__has_feature)
#if __has_feature(address_sanitizer) && !defined(__SANITIZE_ADDRESS__)
#define __SANITIZE_ADDRESS__
#endif
#if __has_feature(thread_sanitizer) && !defined(__SANITIZE_THREAD__)
#define __SANITIZE_THREAD__
#endif
#endif
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif
#ifdef __SANITIZE_THREAD__
#include <sanitizer/tsan_interface.h>
// The scheduler's own data is shared by all lanes, by design.
#define UNWATCHED __attribute__((no_sanitize("thread"), noinline))
#else
#define UNWATCHED inline
#endif

#if defined(__x86_64__) && defined(__ELF__) && !defined(PORTABLE_FIBERS)
#define OWN_SWITCH  // ucontext makes a system call for each switch, and is over ten times slower
extern "C" void swap_stacks(void** from, void* to);
asm(".text\n.globl swap_stacks\n.type swap_stacks,@function\nswap_stacks:\n"
    "push %rbx; push %rbp; push %r12; push %r13; push %r14; push %r15\n"
    "mov %rsp, (%rdi); mov %rsi, %rsp\n"
    "pop %r15; pop %r14; pop %r13; pop %r12; pop %rbp; pop %rbx; ret\n");
#else
#include <ucontext.h>
#endif

namespace fibers {

constexpr int LANES = 32, HOST = LANES;
constexpr size_t STACK = (256 << 10) + 320;  // The odd size spreads the stacks over the cache's sets.

enum Order { FORWARD, BACKWARD, SHUFFLED };
enum Call { EXIT, BARRIER, SHUFFLE, BALLOT, MINIMUM, SUM };

struct Fiber {
#ifdef OWN_SWITCH
    void* top;
#else
    ucontext_t context;
#endif
    const void* stack;
    size_t size;
    void* watched;
};

// What the lanes brought to one warp-wide call. Two alternate, since a lane may reach the next before another has left.
struct Meeting {
    uint64_t values[LANES];
    uint32_t result;
    Call call;
    int line;
};

inline Fiber all[LANES + 1];
inline Meeting meetings[2];
inline int turns[LANES], turn, current = HOST, previous;
inline Order order;
inline uint64_t steps, shuffler = 1;
inline void (*body)();

[[noreturn]] inline void fail(const char* what, int line = 0) {
    fprintf(stderr, "emulator: %s (line %d)\n", what, line);
    _Exit(70);
}

UNWATCHED int lane() { return current; }
UNWATCHED uint64_t steps_so_far() { return steps; }

UNWATCHED void arrived([[maybe_unused]] void* fake_stack) {
#ifdef __SANITIZE_ADDRESS__
    __sanitizer_finish_switch_fiber(fake_stack, &all[previous].stack, &all[previous].size);
#endif
}

UNWATCHED void switch_to(int next) {
    if (next == current) return;
    Fiber &from = all[current], &to = all[next];
    previous = current;
    current = next;
    void* fake_stack = nullptr;
#ifdef __SANITIZE_ADDRESS__
    __sanitizer_start_switch_fiber(&fake_stack, to.stack, to.size);
#endif
#ifdef __SANITIZE_THREAD__
    __tsan_switch_to_fiber(to.watched, __tsan_switch_to_fiber_no_sync);
#endif
#ifdef OWN_SWITCH
    swap_stacks(&from.top, to.top);
#else
    swapcontext(&from.context, &to.context);
#endif
    arrived(fake_stack);
}

UNWATCHED int first_turn() {
    for (int k = LANES - 1; order == SHUFFLED && k > 0; --k) {
        shuffler = shuffler * 6364136223846793005u + 1442695040888963407u;
        const int other = (shuffler >> 33) % (k + 1), kept = turns[k];
        turns[k] = turns[other];
        turns[other] = kept;
    }
    turn = 0;
    return turns[0];
}

// Orders the memory accesses before a `release` and after a later `acquire`, for ThreadSanitizer.
UNWATCHED void release([[maybe_unused]] void* token) {
#ifdef __SANITIZE_THREAD__
    __tsan_release(token);
#endif
}

UNWATCHED void acquire([[maybe_unused]] void* token) {
#ifdef __SANITIZE_THREAD__
    __tsan_acquire(token);
#endif
}

// Waits until all lanes have made this call. As on a GPU, only a barrier orders memory.
UNWATCHED const Meeting& meet(Call call, int line, uint32_t mask, uint64_t value) {
    if (mask != 0xFFFFFFFFu) fail("a warp-wide call has a partial mask, which is not emulated", line);
    Meeting& meeting = meetings[steps % 2];
    if (turn == 0) meeting.call = call, meeting.line = line, meeting.result = call == MINIMUM ? ~0u : 0;
    if (meeting.call != call || meeting.line != line)
        fail("a lane missed a warp-wide call", line ? line : meeting.line);
    meeting.values[current] = value;
    if (call == BALLOT) meeting.result |= uint32_t(value) << current;
    if (call == MINIMUM && value < meeting.result) meeting.result = uint32_t(value);
    if (call == SUM) meeting.result += uint32_t(value);
    if (call == BARRIER) release(&meeting);
    if (++turn < LANES) {
        switch_to(turns[turn]);
    } else {
        ++steps;
        switch_to(call == EXIT ? HOST : first_turn());
    }
    if (call == BARRIER) acquire(&meeting);
    return meeting;
}

UNWATCHED uint32_t result(const Meeting& meeting) { return meeting.result; }
UNWATCHED uint64_t value_of(const Meeting& meeting, int lane) { return meeting.values[lane]; }

inline char launched, finished;  // tokens

UNWATCHED void lane_main() {
    arrived(nullptr);
    for (;;) {
        acquire(&launched);
        body();
        release(&finished);
        meet(EXIT, 0, 0xFFFFFFFFu, 0);
    }
}

UNWATCHED void create(Order chosen) {
    order = chosen;
    char* stacks = static_cast<char*>(aligned_alloc(64, LANES * STACK));
    for (int lane = 0; lane < LANES; ++lane) {
        Fiber& fiber = all[lane];
        turns[lane] = order == BACKWARD ? LANES - 1 - lane : lane;
        fiber.stack = stacks + lane * STACK;
        fiber.size = STACK;
#ifdef OWN_SWITCH
        void** top = reinterpret_cast<void**>(stacks + (lane + 1) * STACK);
        top[-1] = nullptr;
        top[-2] = reinterpret_cast<void*>(lane_main);
        fiber.top = top - 8;
#else
        getcontext(&fiber.context);
        fiber.context.uc_stack.ss_sp = stacks + lane * STACK;
        fiber.context.uc_stack.ss_size = STACK;
        makecontext(&fiber.context, lane_main, 0);
#endif
#ifdef __SANITIZE_THREAD__
        fiber.watched = __tsan_create_fiber(0);
        all[HOST].watched = __tsan_get_current_fiber();
#endif
    }
}

UNWATCHED void run_warp(void (*kernel)()) {
    body = kernel;
    release(&launched);
    switch_to(first_turn());
    acquire(&finished);
}

}  // namespace fibers
