// A realization belongs to one warp, which is one block. Every warp-wide call is made by all 32 lanes.
//
// The structs and constants come from gpumcp/_engines/layout, and are put in front of this text when it is compiled.
// A function has the name of its twin in gpumcp/_engines/cpu, where the method is explained.
#pragma once

#define DEVICE __device__ __forceinline__

constexpr u32 ALL = 0xFFFFFFFFu;

// Each lane has its own copy of the scalars. The tallies among them (digest, seats_left, flights_left and last_t)
// are that lane's share; all others are equal in all lanes.
struct State : StateScalars {
    const StateArrays& at;
};

DEVICE int lane() { return threadIdx.x; }
DEVICE u32 lanes_below(int count) { return count >= 32 ? ALL : (1u << count) - 1; }
DEVICE bool among(u32 lanes) { return lanes >> lane() & 1; }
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

DEVICE u32 warp_max(u32 value) { return ~warp_min(~value); }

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

template <class T>
DEVICE void fill(T* array, i64 count, T value) {
    for (i64 index = lane(); index < count; index += 32) array[index] = value;
}

// A slice is the 8 bounds that a lane loads at once.
constexpr int SLICE = 8;

DEVICE uint4 load(const u16* bounds) { return *reinterpret_cast<const uint4*>(bounds); }
DEVICE uint4 splat(u32 bound) {
    return make_uint4(bound * 0x10001u, bound * 0x10001u, bound * 0x10001u, bound * 0x10001u);
}

DEVICE uint4 add(uint4 a, uint4 b) {
    return make_uint4(__vaddus2(a.x, b.x), __vaddus2(a.y, b.y), __vaddus2(a.z, b.z), __vaddus2(a.w, b.w));
}

DEVICE uint4 minimum(uint4 a, uint4 b) {
    return make_uint4(__vminu2(a.x, b.x), __vminu2(a.y, b.y), __vminu2(a.z, b.z), __vminu2(a.w, b.w));
}

DEVICE u32 element(uint4 slice, int index) {
    const u32 two = index < 4 ? (index < 2 ? slice.x : slice.y) : (index < 6 ? slice.z : slice.w);
    return two >> 16 * (index & 1) & 0xFFFF;
}
