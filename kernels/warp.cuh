// A realization belongs to one warp, which is one block. Every warp-wide call is made by all 32 lanes.
//
// The structs and constants are declared in Python, and gpumcp/_engines/cuda/source.py puts them in front of this text.
// A function that has a twin in gpumcp/_engines/cpu has its name, and the method is explained there.
#pragma once

#define DEVICE __device__ __forceinline__

constexpr u32 ALL = 0xFFFFFFFFu;

// What each lane keeps in place of the header's scalars during a launch.
struct Own {
    i64 draw, t, dropped_weight;  // These four are equal in all lanes.
    int log_used;
    u64 digest;  // Of these tallies, each lane has its share.
    i64 last_t;
    int seats_left, flights_left;
};

// The header and `own` lie in shared memory, which leaves the registers to the searches.
struct State {
    WarpState& at;
    Own& own;
    u32 stamp, fills;
    int visits;  // to places, since the last look at the clock
};

DEVICE int lane() { return threadIdx.x; }
DEVICE u32 lanes_below(int count) { return count >= 32 ? ALL : (1u << count) - 1; }
DEVICE int lowest_bit(u32 bits) { return bits ? __ffs(bits) - 1 : 32; }

template <class T>
DEVICE T lesser(T a, T b) {
    return b < a ? b : a;
}
template <class T>
DEVICE T greater(T a, T b) {
    return a < b ? b : a;
}

template <class T>
DEVICE T warp_sum(T value) {
    for (int distance = 16; distance; distance /= 2) value += __shfl_xor_sync(ALL, value, distance);
    return value;
}

DEVICE u32 warp_min(u32 value) {
#if __CUDA_ARCH__ >= 800
    return __reduce_min_sync(ALL, value);
#else
    for (int distance = 16; distance; distance /= 2) value = lesser(value, __shfl_xor_sync(ALL, value, distance));
    return value;
#endif
}

DEVICE u32 warp_count(u32 value) {
#if __CUDA_ARCH__ >= 800
    return __reduce_add_sync(ALL, value);
#else
    return warp_sum(value);
#endif
}

DEVICE u64 warp_min64(u64 value) {
    const u32 high = warp_min(u32(value >> 32));
    return u64(high) << 32 | warp_min(u32(value >> 32) == high ? u32(value) : ALL);
}

// The sum over this lane and those below it.
template <class T>
DEVICE T running_sum(T value) {
    for (int distance = 1; distance < 32; distance *= 2) {
        const T below = __shfl_up_sync(ALL, value, distance);
        if (lane() >= distance) value += below;
    }
    return value;
}

// Gives what was there before.
DEVICE i64 add_to(i64& total, i64 value) { return atomicAdd(reinterpret_cast<u64*>(&total), u64(value)); }

// For a scalar in shared memory, which all lanes read.
template <class T, class Value>
DEVICE void publish(T& scalar, Value value) {
    __syncwarp();
    if (lane() == 0) scalar = T(value);
    __syncwarp();
}

template <class T>
DEVICE void fill(Global<T> array, i64 count, T value, i64 first = 0) {
#pragma unroll 1
    for (i64 index = lane(); index < count; index += 32) array[first + index] = value;
}

// A slice is SLICE numbers of 16 bits, which a lane loads at once.
DEVICE uint4 load(const u16* numbers) { return *global(reinterpret_cast<const uint4*>(numbers)); }
DEVICE void store(u16* numbers, uint4 slice) { *global(reinterpret_cast<uint4*>(numbers)) = slice; }
DEVICE uint4 splat(u32 number) {
    return make_uint4(number * 0x10001u, number * 0x10001u, number * 0x10001u, number * 0x10001u);
}

DEVICE u32 element(uint4 slice, int index) {
    const u32 two = index < 4 ? (index < 2 ? slice.x : slice.y) : (index < 6 ? slice.z : slice.w);
    return two >> 16 * (index & 1) & 0xFFFF;
}
