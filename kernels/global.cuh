// The structs are copied to shared memory. The compiler would have to treat a pointer from there as one into any kind
// of memory, which makes loads and atomics slower.
#pragma once

// The compiler also loses track of where a pointer leads when it is chosen among several.
template <class T>
__device__ __forceinline__ T* global(T* pointer) {
    __builtin_assume(__isGlobal(pointer));  // With __cvta_global_to_generic instead, NVRTC 12.9 never finishes.
    return pointer;
}

// A pointer into the device's memory, as the structs hold it.
template <class T>
struct Global {
    T* pointer;
    __device__ __forceinline__ operator T*() const { return global(pointer); }
};
