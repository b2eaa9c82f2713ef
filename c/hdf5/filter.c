/*
 * The HDF5 filter. Each chunk becomes one .huf frame, also if it does not shrink, so every chunk
 * has a checksum. docs/hdf5.md says how to use it.
 */
#define _GNU_SOURCE /* NOLINT: This is how glibc is asked for dladdr. */
#include "host.h"

#include <huffpack.h>
#include <limits.h>
#include <stdlib.h>

/* HDF5 leaves the numbers from 32768 up for private use. Huffman's paper is from 1952. */
enum { FILTER_ID = 51952 };

/*
 * The filter's values, which the file stores. Either can be absent or 0, and later releases may add
 * more. The user gives the level. set_local() adds the bytes in a chunk, where it can know them.
 */
enum { LEVEL, CHUNK_BYTES, VALUES };

/* Level 3 finds the shape of more grids than level 2, and is still quicker than Blosc2's zstd. */
enum { DEFAULT_LEVEL = HUFFPACK_DEFAULT_LEVEL, HIGHEST_LEVEL = 9 };

/* Contexts that wait for the next chunk. A thread that finds none makes its own. */
static void *spare_compressor, *spare_decompressor;

static void push_error(const void *hdf5, const char *cause) {
    hdf5_push_error push = (hdf5_push_error)symbol_beside(hdf5, "H5Epush2");
    const hdf5_id *error_class = symbol_beside(hdf5, "H5E_ERR_CLS_g");
    const hdf5_id *major = symbol_beside(hdf5, "H5E_PLINE_g");
    const hdf5_id *minor = symbol_beside(hdf5, "H5E_CANTFILTER_g");
    if (push && error_class && major && minor) {
        push(HDF5_DEFAULT_ERROR_STACK, "filter.c", "huffpack", 0, *error_class, *major, *minor,
             "huffpack: %s", cause);
    }
}

/*
 * Puts the cause of a failure on HDF5's error stack, and returns the result for a failed filter.
 *
 * From 1.14.5 on, HDF5 pauses that stack while a filter runs, and would drop the cause. So we
 * resume it for a moment. Pausing it again also empties it, so its content is set aside meanwhile.
 */
static size_t fail(const void *hdf5, const char *cause) {
    hdf5_is_paused ask = (hdf5_is_paused)symbol_beside(hdf5, "H5Eis_paused");
    hdf5_stack_call resume = (hdf5_stack_call)symbol_beside(hdf5, "H5Eresume_stack");
    hdf5_stack_call pause = (hdf5_stack_call)symbol_beside(hdf5, "H5Epause_stack");
    hdf5_take_stack take = (hdf5_take_stack)symbol_beside(hdf5, "H5Eget_current_stack");
    hdf5_stack_call put_back = (hdf5_stack_call)symbol_beside(hdf5, "H5Eset_current_stack");
    bool is_paused = false;
    bool has_resumed = ask && resume && pause && take && put_back &&
                       ask(HDF5_DEFAULT_ERROR_STACK, &is_paused) >= 0 && is_paused &&
                       resume(HDF5_DEFAULT_ERROR_STACK) >= 0;
    push_error(hdf5, cause);
    if (has_resumed) {
        hdf5_id errors = take();
        pause(HDF5_DEFAULT_ERROR_STACK);
        put_back(errors);
    }
    return 0;
}

static size_t compress(void *dst, size_t room, const void *src, size_t size, unsigned level) {
    huffpack_compressor *compressor = exchange(&spare_compressor, NULL);
    compressor = compressor ? compressor : huffpack_compressor_create();
    level = level == 0 ? DEFAULT_LEVEL : level > HIGHEST_LEVEL ? HIGHEST_LEVEL : level;
    huffpack_compressor_set(compressor, HUFFPACK_PARAMETER_LEVEL, (int)level);
    size_t result = huffpack_compress_with(compressor, dst, room, src, size);
    huffpack_compressor_free(huffpack_is_error(result) ? compressor
                                                       : exchange(&spare_compressor, compressor));
    return result;
}

static size_t decompress(void *dst, size_t room, const void *src, size_t size) {
    huffpack_decompressor *decompressor = exchange(&spare_decompressor, NULL);
    decompressor = decompressor ? decompressor : huffpack_decompressor_create();
    size_t result = huffpack_decompress_with(decompressor, dst, room, src, size);
    huffpack_decompressor_free(
        huffpack_is_error(result) ? decompressor : exchange(&spare_decompressor, decompressor));
    return result;
}

static size_t larger(size_t a, size_t b) { return a > b ? a : b; }

/*
 * HDF5 does not call set_local() for strings of variable length, so such a dataset can have the
 * CHUNK_BYTES of the one that its values were copied from. An empty frame before a chunk's own
 * marks it as written with another length. Failing instead would make HDF5 store it raw, in
 * silence.
 */
enum { MARK_BYTES = 12 };

static bool is_marked(const void *chunk, size_t size) {
    uint64_t plain_size = 1;
    huffpack_decompressed_size(chunk, size < MARK_BYTES ? 0 : MARK_BYTES, &plain_size);
    return plain_size == 0;
}

/* Replaces the `size` bytes in `*buffer`. Returns their new length, or 0 after a failure. */
static size_t filter(unsigned flags, size_t count, const unsigned values[], size_t size,
                     size_t *capacity, void **buffer) {
    const void *hdf5 = CALLER;
    int is_reading = (flags & HDF5_FLAG_REVERSE) != 0;
    uint64_t plain_size = size;
    if (is_reading && huffpack_is_error(huffpack_decompressed_size(*buffer, size, &plain_size))) {
        return fail(hdf5, huffpack_error_detail());
    }
    size_t expected = count > CHUNK_BYTES ? values[CHUNK_BYTES] : 0;
    bool is_unexpected = expected != 0 && expected != plain_size;
    /* HDF5 takes a whole chunk from our buffer without looking, and would read past a short one. */
    if (is_reading && is_unexpected && !is_marked(*buffer, size)) {
        return fail(hdf5, "the data does not have the length of the dataset's chunks");
    }
    if (plain_size == 0 || plain_size > SIZE_MAX / 4) {
        return fail(hdf5, "no chunk can have the length of this data");
    }
    /* HDF5 may go on using as much of the buffer as it had, or as a chunk should have. */
    size_t needed = is_reading ? (size_t)plain_size : huffpack_compress_bound(size) + MARK_BYTES;
    size_t room = larger(larger(needed, *capacity), is_reading ? expected : 0);
    char *out = room == 0 ? NULL : is_unexpected ? calloc(room, 1) : malloc(room);
    if (out == NULL) {
        return fail(hdf5, "not enough memory for a chunk");
    }
    unsigned level = count ? values[LEVEL] : 0;
    size_t mark = !is_reading && is_unexpected ? MARK_BYTES : 0;
    size_t result = mark ? compress(out, mark, NULL, 0, level) : 0;
    if (!huffpack_is_error(result)) {
        result = is_reading ? decompress(out, needed, *buffer, size)
                            : compress(out + mark, room - mark, *buffer, size, level);
    }
    if (huffpack_is_error(result) || (is_reading && result != needed)) {
        free(out);
        return fail(hdf5, huffpack_is_error(result) ? huffpack_error_detail()
                                                    : "damaged: the index has a wrong length");
    }
    free(*buffer);
    *buffer = out;
    /* When it copies a dataset of strings, HDF5 clears this much of another, smaller buffer. */
    *capacity = larger(mark + result, *capacity);
    return mark + result;
}

/* The bytes in one of a dataset's chunks, or 0 if that cannot be told or stored. */
static unsigned chunk_bytes(const void *hdf5, hdf5_id properties, hdf5_id type) {
    hdf5_get_chunk get_chunk = (hdf5_get_chunk)symbol_beside(hdf5, "H5Pget_chunk");
    hdf5_get_size get_size = (hdf5_get_size)symbol_beside(hdf5, "H5Tget_size");
    uint64_t lengths[HDF5_MAX_RANK];
    int rank = get_chunk && get_size ? get_chunk(properties, HDF5_MAX_RANK, lengths) : 0;
    uint64_t bytes = rank > 0 ? get_size(type) : 0;
    for (int axis = 0; axis < rank; axis++) {
        bytes = bytes <= UINT_MAX && lengths[axis] <= UINT_MAX ? bytes * lengths[axis] : 0;
    }
    return bytes <= UINT_MAX ? (unsigned)bytes : 0;
}

/* HDF5 calls this when a dataset is made. It completes the values that the user has given. */
static int set_local(hdf5_id properties, hdf5_id type, hdf5_id space) {
    (void)space;
    const void *hdf5 = CALLER;
    hdf5_get_filter get_filter = (hdf5_get_filter)symbol_beside(hdf5, "H5Pget_filter2");
    hdf5_modify_filter modify = (hdf5_modify_filter)symbol_beside(hdf5, "H5Pmodify_filter");
    if (get_filter == NULL || modify == NULL) {
        return 0;
    }
    unsigned bytes = chunk_bytes(hdf5, properties, type);
    for (unsigned index = 0;; index++) {
        unsigned flags = 0;
        unsigned values[VALUES] = {0};
        size_t count = VALUES;
        int id = get_filter(properties, index, &flags, &count, values, 0, NULL, NULL);
        if (id < 0) {
            return -1;
        }
        if (id == FILTER_ID) {
            values[LEVEL] = values[LEVEL] == 0 ? DEFAULT_LEVEL : values[LEVEL];
            values[CHUNK_BYTES] = bytes;
            return modify(properties, FILTER_ID, flags, VALUES, values);
        }
        /* Any other filter that comes before ours may change the length. */
        bytes = id == HDF5_FILTER_SHUFFLE ? bytes : 0;
    }
}

#ifdef __GNUC__
/* HDF5 unloads its plugins when it is closed. */
__attribute__((destructor)) static void free_spares(void) {
    huffpack_compressor_free(exchange(&spare_compressor, NULL));
    huffpack_decompressor_free(exchange(&spare_decompressor, NULL));
}
#endif

/* HDF5 looks for these two in each library of its plugin folders. */

int H5PLget_plugin_type(void) { return HDF5_PLUGIN_IS_FILTER; }

const void *H5PLget_plugin_info(void) {
    static const struct hdf5_filter_class huffpack = {
        .version = HDF5_CLASS_VERSION,
        .id = FILTER_ID,
        .can_encode = 1,
        .can_decode = 1,
        .name = "huffpack",
        .set_local = set_local,
        .filter = filter,
    };
    return &huffpack;
}
