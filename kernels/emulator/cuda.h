// The part of CUDA C++ that the kernels use, for a host compiler.
#pragma once
#include <cmath>
#include <cstring>

#include "fibers.h"

#ifndef __CUDA_ARCH__
#define __CUDA_ARCH__ 800
#endif
#define __device__
#define __global__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __builtin_assume(...)
#define __shared__ static  // Blocks run one after another.

struct Index {
    unsigned x;
};
inline Index blockIdx, gridDim;
#define threadIdx (Index{unsigned(fibers::lane())})

struct alignas(16) uint4 {
    unsigned x, y, z, w;
};
inline uint4 make_uint4(unsigned x, unsigned y, unsigned z, unsigned w) { return {x, y, z, w}; }

template <class To, class From>
inline To same_bits(From value) {
    static_assert(sizeof(To) <= 8 && sizeof(From) <= 8);
    To result{};
    memcpy(&result, &value, sizeof(To) < sizeof(From) ? sizeof(To) : sizeof(From));
    return result;
}

#define HERE int line = __builtin_LINE()

inline void __syncwarp(unsigned mask = ~0u, HERE) { fibers::meet(fibers::BARRIER, line, mask, 0); }
inline unsigned __ballot_sync(unsigned mask, bool vote, HERE) { return result(meet(fibers::BALLOT, line, mask, vote)); }
inline int __any_sync(unsigned mask, bool vote, HERE) { return __ballot_sync(mask, vote, line) != 0; }

#if __CUDA_ARCH__ >= 800
inline unsigned __reduce_min_sync(unsigned mask, unsigned value, HERE) {
    return result(meet(fibers::MINIMUM, line, mask, value));
}
inline unsigned __reduce_add_sync(unsigned mask, unsigned value, HERE) {
    return result(meet(fibers::SUM, line, mask, value));
}
#endif

template <class T>
inline T __shfl_sync(unsigned mask, T value, int source, HERE) {
    if (source < 0 || source > 31) fibers::fail("a shuffle names a lane outside the warp", line);
    return same_bits<T>(value_of(meet(fibers::SHUFFLE, line, mask, same_bits<uint64_t>(value)), source));
}

template <class T>
inline T __shfl_xor_sync(unsigned mask, T value, int flip, HERE) {
    return __shfl_sync(mask, value, fibers::lane() ^ flip, line);
}

template <class T>
inline T __shfl_up_sync(unsigned mask, T value, int distance, HERE) {
    return __shfl_sync(mask, value, fibers::lane() - (fibers::lane() >= distance ? distance : 0), line);
}

inline unsigned __match_any_sync(unsigned mask, unsigned value, HERE) {
    const fibers::Meeting& meeting = meet(fibers::SHUFFLE, line, mask, value);
    unsigned equal = 0;
    for (int lane = 0; lane < fibers::LANES; ++lane) equal |= unsigned(value_of(meeting, lane) == value) << lane;
    return equal;
}

// Relaxed, as on a GPU: atomics order nothing else.
inline int atomicAdd(int* at, int value) { return __atomic_fetch_add(at, value, __ATOMIC_RELAXED); }
inline unsigned atomicAdd(unsigned* at, unsigned value) { return __atomic_fetch_add(at, value, __ATOMIC_RELAXED); }
inline unsigned long long atomicAdd(unsigned long long* at, unsigned long long value) {
    return __atomic_fetch_add(at, value, __ATOMIC_RELAXED);
}
inline int atomicSub(int* at, int value) { return __atomic_fetch_sub(at, value, __ATOMIC_RELAXED); }

// A made-up clock, which makes launches repeatable. Lanes disagree on it, as they may on a GPU.
inline long long clock64() { return 1000 * fibers::steps_so_far() + fibers::lane(); }

inline int __ffs(int bits) { return __builtin_ffs(bits); }
inline int __clz(int bits) { return bits ? __builtin_clz(bits) : 32; }
inline unsigned long long __umul64hi(unsigned long long a, unsigned long long b) {
    return (unsigned __int128)a * b >> 64;
}
inline long long __double_as_longlong(double value) { return same_bits<long long>(value); }
inline double __longlong_as_double(long long bits) { return same_bits<double>(bits); }

template <class Operation>
inline unsigned each_half(unsigned a, unsigned b, Operation operation) {
    return operation(a & 0xFFFF, b & 0xFFFF) | operation(a >> 16, b >> 16) << 16;
}
inline unsigned __vaddus2(unsigned a, unsigned b) {
    return each_half(a, b, [](unsigned x, unsigned y) { return x + y < 0xFFFF ? x + y : 0xFFFF; });
}
inline unsigned __vminu2(unsigned a, unsigned b) {
    return each_half(a, b, [](unsigned x, unsigned y) { return x < y ? x : y; });
}
inline unsigned __vcmpeq2(unsigned a, unsigned b) {
    return each_half(a, b, [](unsigned x, unsigned y) { return x == y ? 0xFFFFu : 0u; });
}
