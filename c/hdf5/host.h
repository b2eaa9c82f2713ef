/*
 * What the filter needs of HDF5 and of the system.
 *
 * A process can hold several copies of HDF5: the wheels of h5py and netCDF4 each bring their own,
 * and keep its symbols private. A filter that is linked to one copy would pass it another's
 * handles. So ours is linked to none. It looks its few functions up in the library that has called
 * it, and the same file then works with any HDF5 from 1.10 on.
 *
 * The types and numbers below are those of HDF5's stable binary interface. c/tests/hdf5_abi.c
 * compares them with the real headers.
 */
#ifndef HUFFPACK_HDF5_HOST_H
#define HUFFPACK_HDF5_HOST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef int64_t hdf5_id;

enum {
    HDF5_CLASS_VERSION = 1,
    HDF5_PLUGIN_IS_FILTER = 0,
    HDF5_FLAG_REVERSE = 0x100,
    HDF5_FILTER_SHUFFLE = 2,
    HDF5_MAX_RANK = 32,
    HDF5_DEFAULT_ERROR_STACK = 0
};

struct hdf5_filter_class {
    int version;
    int id;
    unsigned can_encode;
    unsigned can_decode;
    const char *name;
    int (*can_apply)(hdf5_id properties, hdf5_id type, hdf5_id space);
    int (*set_local)(hdf5_id properties, hdf5_id type, hdf5_id space);
    size_t (*filter)(unsigned flags, size_t count, const unsigned values[], size_t size,
                     size_t *capacity, void **buffer);
};

typedef int (*hdf5_get_chunk)(hdf5_id properties, int max_rank, uint64_t lengths[]);
typedef size_t (*hdf5_get_size)(hdf5_id type);
typedef int (*hdf5_get_filter)(hdf5_id properties, unsigned index, unsigned *flags, size_t *count,
                               unsigned values[], size_t name_size, char name[], unsigned *config);
typedef int (*hdf5_modify_filter)(hdf5_id properties, int id, unsigned flags, size_t count,
                                  const unsigned values[]);
typedef int (*hdf5_push_error)(hdf5_id stack, const char *file, const char *function, unsigned line,
                               hdf5_id error_class, hdf5_id major, hdf5_id minor,
                               const char *format, ...);
typedef int (*hdf5_is_paused)(hdf5_id stack, bool *is_paused);
typedef int (*hdf5_stack_call)(hdf5_id stack);
typedef hdf5_id (*hdf5_take_stack)(void);

/*
 * CALLER is an address in the code that has called this function.
 * symbol_beside() finds a symbol in the library that holds an address, or gives NULL.
 * exchange() puts a pointer in a place that threads share, and gives the one that was there.
 */
#ifdef _WIN32
#include <intrin.h>
#include <windows.h>

#ifdef _MSC_VER
#define CALLER _ReturnAddress()
#else
#define CALLER __builtin_return_address(0)
#endif

static inline void *symbol_beside(const void *address, const char *name) {
    DWORD how =
        GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
    HMODULE library = NULL;
    return GetModuleHandleExW(how, address, &library) ? (void *)GetProcAddress(library, name)
                                                      : NULL;
}

static inline void *exchange(void **place, void *value) {
    return InterlockedExchangePointer(place, value);
}
#else
#include <dlfcn.h>

#define CALLER __builtin_return_address(0)

static inline void *symbol_beside(const void *address, const char *name) {
    Dl_info holder;
    if (!dladdr(address, &holder)) {
        return NULL;
    }
    void *library = dlopen(holder.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
    if (library == NULL) {
        /* HDF5 is part of the program. If that hides its symbols, another copy's must not do. */
        Dl_info found;
        void *symbol = dlsym(RTLD_DEFAULT, name);
        int is_beside = symbol && dladdr(symbol, &found) && found.dli_fbase == holder.dli_fbase;
        return is_beside ? symbol : NULL;
    }
    void *symbol = dlsym(library, name);
    dlclose(library);
    return symbol;
}

static inline void *exchange(void **place, void *value) {
    return __atomic_exchange_n(place, value, __ATOMIC_ACQ_REL);
}
#endif

#endif
