// A process that stands in for a GPU. It follows the kernel's text, and takes requests on standard input: four 64-bit
// words (what, and three operands), then any data. As on a GPU, the host's pointers mean nothing here.
#pragma once
#include <tuple>
#include <type_traits>
#include <vector>

namespace device {

enum Request : uint64_t { ALLOCATE, FREE, WRITE, READ, STEPS, ADVANCE, ADD_USE };

inline void receive(void* data, size_t size) {
    if (size && fread(data, size, 1, stdin) != 1) _Exit(0);
}

inline void send(const void* data, size_t size) {
    if (size) fwrite(data, size, 1, stdout);
    fflush(stdout);
}

inline uint64_t word() {
    uint64_t value;
    receive(&value, sizeof value);
    return value;
}

// An argument comes as NumPy's letter for its kind, its size and its bits. A pointer is an unsigned 64-bit integer.
template <class T>
T argument(int position) {
    const uint64_t kind = word(), size = word(), bits = word();
    const char expected = std::is_floating_point_v<T> ? 'f' : std::is_signed_v<T> ? 'i' : 'u';
    if (kind != uint64_t(expected) || size != sizeof(T)) {
        fprintf(stderr, "emulator: argument %d is %c%d, but the kernel takes %c%d\n", position, char(kind), int(size),
                expected, int(sizeof(T)));
        _Exit(70);
    }
    return same_bits<T>(bits);
}

template <class... Parameters>
void launch(void (*kernel)(Parameters...), uint64_t blocks, uint64_t threads, uint64_t count) {
    if (count != sizeof...(Parameters)) fibers::fail("the number of arguments is not the kernel's");
    if (blocks == 0 || threads != fibers::LANES) fibers::fail("a launch needs at least one block, of one warp");
    static std::tuple<Parameters...> arguments;
    static decltype(kernel) called;
    int position = 0;
    arguments = std::tuple<Parameters...>{argument<Parameters>(position++)...};
    called = kernel;
    gridDim.x = blocks;
    for (blockIdx.x = 0; blockIdx.x < blocks; ++blockIdx.x) fibers::run_warp([] { std::apply(called, arguments); });
}

// New memory holds rubbish. Under AddressSanitizer the gaps between its arrays may not be touched.
inline void allocate(uint64_t size, uint64_t gaps) {
    char* memory = static_cast<char*>(aligned_alloc(256, (size + 255) / 256 * 256));
    if (memory) memset(memory, 0xA5, size);
    for (uint64_t gap = 0; gap < gaps; ++gap) {
        [[maybe_unused]] const uint64_t start = word(), stop = word();
#ifdef __SANITIZE_ADDRESS__
        if (memory) ASAN_POISON_MEMORY_REGION(memory + start, stop - start);
#endif
    }
    send(&memory, sizeof memory);
}

// The host copies across gaps.
__attribute__((no_sanitize("address"))) inline void copy(volatile char* to, const char* from, size_t size) {
#ifdef __SANITIZE_ADDRESS__
    for (size_t at = 0; at < size; ++at) to[at] = from[at];
#else
    if (size) memcpy(const_cast<char*>(to), from, size);
#endif
}

}  // namespace device

int main(int, char** options) {
    using namespace device;
    fibers::create(fibers::Order(atoi(options[1])));
    for (std::vector<char> buffer;;) {
        const uint64_t request = word(), first = word(), second = word(), third = word();
        char* address = reinterpret_cast<char*>(first);
        if (request == READ || request == WRITE) buffer.resize(second);
        if (request == ALLOCATE) device::allocate(first, second);
        if (request == FREE) free(address);
        if (request == WRITE) receive(buffer.data(), second), device::copy(address, buffer.data(), second);
        if (request == READ) device::copy(buffer.data(), address, second), send(buffer.data(), second);
        if (request == ADVANCE) launch(advance, first, second, third);
        if (request == ADD_USE) launch(add_use, first, second, third);
        if (request == STEPS) send(&fibers::steps, sizeof fibers::steps);
    }
}
