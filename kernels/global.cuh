// A pointer into the device's memory, as the structs hold it. They are copied to shared memory, and the compiler would
// have to treat a plain pointer from there as one into any kind of memory, which makes loads and atomics slower.
#pragma once

template <class T>
struct Global {
    u64 address;
    __device__ __forceinline__ operator T*() const {
        T* pointer = reinterpret_cast<T*>(address);
        __builtin_assume(__isGlobal(pointer));  // With __cvta_global_to_generic instead, NVRTC 12.9 never finishes.
        return pointer;
    }
};
