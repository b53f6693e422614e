/* Stands in for libcuda.so.1, as far as CuPy needs it to load and launch a kernel. It checks that a module is a cubin
   with the kernels asked for, and that each is used on the device that it was loaded on. Python carries out launches. */
#define _GNU_SOURCE
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { SUCCESS = 0, INVALID_IMAGE = 200, INVALID_CONTEXT = 201, INVALID_HANDLE = 400, NOT_FOUND = 500 };

typedef struct { int device; const char* image; size_t size; } Module;
typedef struct { int device; char* name; } Function;

static __thread int current = -1;
int (*launched)(int device, const char* name, unsigned blocks, unsigned threads, void** arguments);

void set_device(int device) { current = device; }

int cuGetErrorName(int status, const char** text) { *text = "CUDA_ERROR_OF_THE_STAND_IN"; return SUCCESS; }
int cuGetErrorString(int status, const char** text) { *text = "refused by the stand-in driver"; return SUCCESS; }
int cuCtxGetCurrent(void** context) { *context = (void*)(intptr_t)(current + 1); return SUCCESS; }
int cuModuleUnload(Module* module) { return SUCCESS; }

int cuModuleLoadData(Module** loaded, const char* image) {
    if (current < 0) return INVALID_CONTEXT;
    if (memcmp(image, "\177ELF", 4)) return INVALID_IMAGE;
    const size_t size = *(const uint64_t*)(image + 0x28); /* The section headers follow the names. */
    *loaded = malloc(sizeof(Module));
    **loaded = (Module){current, memcpy(malloc(size), image, size), size};
    return SUCCESS;
}

int cuModuleGetFunction(Function** found, Module* module, const char* name) {
    if (!memmem(module->image, module->size, name, strlen(name) + 1)) return NOT_FOUND;
    *found = malloc(sizeof(Function));
    **found = (Function){module->device, strdup(name)};
    return SUCCESS;
}

int cuOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, Function* function, int threads, size_t shared) {
    *blocks = 3;
    return function->device == current ? SUCCESS : INVALID_HANDLE;
}

int cuLaunchKernel(Function* function, unsigned x, unsigned y, unsigned z, unsigned tx, unsigned ty, unsigned tz,
                   unsigned shared, void* stream, void** arguments, void** extra) {
    if (function->device != current || stream) return INVALID_HANDLE;
    return launched(current, function->name, x * y * z, tx * ty * tz, arguments);
}
