/*
 * Tests the library from C99. The arguments are golden files that need no base.
 *
 * Every buffer has just its length on the heap, so that AddressSanitizer sees a byte too many.
 */
#include <huffpack.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check(condition, #condition, __LINE__)
#define FAILS(result, code) CHECK(huffpack_error_code(result) == HUFFPACK_ERROR_##code)

static const size_t MIB = (size_t)1 << 20;
static const char *current = "";

static void check(int holds, const char *condition, int line) {
    if (!holds) {
        (void)fprintf(stderr, "api.c:%d: %s: %s\nlast error: %s\n", line, current, condition,
                      huffpack_error_detail());
        abort();
    }
}

typedef struct {
    unsigned char *at;
    size_t size;
} bytes;

static bytes allocate(size_t size) {
    bytes made = {malloc(size ? size : 1), size};
    CHECK(made.at != NULL);
    return made;
}

static void append(bytes *whole, const void *part, size_t size) {
    CHECK(size > 0);
    whole->at = realloc(whole->at, whole->size + size);
    CHECK(whole->at != NULL);
    memcpy(whole->at + whole->size, part, size);
    whole->size += size;
}

static int equal(bytes a, bytes b) { return a.size == b.size && !memcmp(a.at, b.at, a.size); }

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

/* Seeded bytes that take `values` different values. With 256 they do not shrink. */
static bytes sample(size_t size, unsigned values) {
    bytes data = allocate(size);
    uint64_t state = 1952;
    for (size_t at = 0; at < size; at++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        data.at[at] = (unsigned char)((state >> 56) % values);
    }
    return data;
}

static bytes pack(bytes data, int level) {
    bytes room = allocate(huffpack_compress_bound(data.size)), packed = {NULL, 0};
    size_t size = huffpack_compress(room.at, room.size, data.at, data.size, level);
    CHECK(!huffpack_is_error(size));
    append(&packed, room.at, size);
    free(room.at);
    return packed;
}

/* Streams `data` in pieces of `step` bytes, and then follows `last`. Appends to `packed`. */
static void pack_stream(huffpack_compressor *compressor, bytes data, size_t step, int last,
                        bytes *packed) {
    bytes room = allocate(step), all = allocate(huffpack_compress_bound(data.size));
    size_t at = 0, written = 0;
    do {
        huffpack_in_buffer in = {data.at + at, smaller(step, data.size - at), 0};
        at += in.size;
        for (size_t result = 1; result != 0;) {
            huffpack_out_buffer out = {room.at, room.size, 0};
            int directive = at == data.size ? last : HUFFPACK_DIRECTIVE_CONTINUE;
            result = huffpack_compress_stream(compressor, &out, &in, directive);
            CHECK(!huffpack_is_error(result));
            CHECK(result == 0 ? in.pos == in.size : out.pos == out.size);
            memcpy(all.at + written, room.at, out.pos);
            written += out.pos;
        }
    } while (at < data.size);
    append(packed, all.at, written);
    free(room.at), free(all.at);
}

/* Streams `packed` in pieces of `step` bytes into `data`, whose size is cut to what has come. */
static size_t unpack_stream(huffpack_decompressor *decompressor, bytes packed, size_t step,
                            bytes *data) {
    size_t result = 1, written = 0;
    for (size_t at = 0; at < packed.size && !huffpack_is_error(result); at += step) {
        huffpack_in_buffer in = {packed.at + at, smaller(step, packed.size - at), 0};
        for (int is_full = 1; (in.pos < in.size || is_full) && !huffpack_is_error(result);) {
            huffpack_out_buffer out = {data->at, smaller(written + step, data->size), written};
            size_t before = in.pos;
            result = huffpack_decompress_stream(decompressor, &out, &in);
            is_full = out.pos == out.size && out.pos > written;
            CHECK(huffpack_is_error(result) || in.pos == in.size || in.pos > before ||
                  out.pos > written);
            written = out.pos;
        }
    }
    data->size = written;
    return result;
}

typedef struct {
    bytes file;
    size_t most, total;
    int64_t forced;
} source;

static int64_t read_source(void *user, void *buffer, size_t size, uint64_t offset) {
    source *from = user;
    CHECK(size > 0 && offset + size <= from->file.size);
    size = smaller(size, from->most);
    memcpy(buffer, from->file.at + offset, size);
    from->total += size;
    return from->forced ? from->forced : (int64_t)size;
}

static void one_call_each_way(void) {
    const size_t sizes[] = {0, 1, 1000, MIB + 1};
    for (int round = 0; round < 24; round++) {
        bytes data = sample(sizes[round % 4], round / 4 % 2 ? 256 : 5);
        bytes packed = pack(data, round / 8 * 3 - 3), back = allocate(data.size);
        uint64_t size = 7;
        CHECK(huffpack_decompressed_size(packed.at, packed.size, &size) == 0 && size == data.size);
        CHECK(huffpack_decompress(back.at, back.size, packed.at, packed.size) == data.size);
        CHECK(equal(back, data));
        free(data.at), free(packed.at), free(back.at);
    }
}

static void a_buffer_that_is_too_small_is_an_error(void) {
    bytes data = sample(3000, 5), packed = pack(data, 0);
    for (size_t size = 0; size < data.size; size += size < packed.size ? 1 : 61) {
        bytes room = allocate(size);
        size_t result = huffpack_compress(room.at, size, data.at, data.size, 0);
        CHECK(size < packed.size ? huffpack_error_code(result) == HUFFPACK_ERROR_BUFFER_TOO_SMALL
                                 : result == packed.size);
        FAILS(huffpack_decompress(room.at, size, packed.at, packed.size), BUFFER_TOO_SMALL);
        free(room.at);
    }
    free(data.at), free(packed.at);
}

static void every_damage_is_an_error(void) {
    bytes data = sample(500, 5), packed = pack(data, 3);
    for (size_t at = 0; at < packed.size; at++) {
        FAILS(huffpack_decompress(data.at, data.size, packed.at, at), TRUNCATED);
        packed.at[at] ^= 0x10;
        CHECK(huffpack_is_error(huffpack_decompress(data.at, data.size, packed.at, packed.size)));
        packed.at[at] ^= 0x10;
    }
    CHECK(packed.size > 100);
    packed.at[100] ^= 1;
    FAILS(huffpack_decompress(data.at, data.size, packed.at, packed.size), DAMAGED);
    CHECK(strstr(huffpack_error_detail(), "damaged at byte 5: ") != NULL);
    size_t result = huffpack_decompress(NULL, 0, "plain text", 10);
    CHECK(!strcmp(huffpack_error_message(result), "not a huff file"));
    CHECK(!strcmp(huffpack_error_message(10), "no error"));
    free(data.at), free(packed.at);
}

static void wrong_usage_is_an_error(void) {
    char room[100] = {0};
    huffpack_compressor *compressor = huffpack_compressor_create();
    huffpack_decompressor *decompressor = huffpack_decompressor_create();
    huffpack_in_buffer in = {"abc", 3, 4};
    huffpack_out_buffer out = {room, 8, 0};
    FAILS(huffpack_compress(NULL, 100, "abc", 3, 0), WRONG_USAGE);
    FAILS(huffpack_compress(room, 100, NULL, 3, 0), WRONG_USAGE);
    FAILS(huffpack_compress(room, 100, room + 99, 1, 0), WRONG_USAGE);
    FAILS(huffpack_decompress(NULL, 0, room, (size_t)-3), WRONG_USAGE);
    FAILS(huffpack_decompressed_size(room, huffpack_compress(room, 99, "", 0, 0), NULL),
          WRONG_USAGE);
    FAILS(huffpack_compress_with(NULL, room, 100, "abc", 3), WRONG_USAGE);
    FAILS(huffpack_compressor_set(compressor, 0, 1), WRONG_USAGE);
    FAILS(huffpack_compressor_set(compressor, HUFFPACK_PARAMETER_THREADS, -1), WRONG_USAGE);
    FAILS(huffpack_compressor_set(compressor, HUFFPACK_PARAMETER_WINDOW_LOG, 32), WRONG_USAGE);
    FAILS(huffpack_decompressor_set(decompressor, HUFFPACK_PARAMETER_LEVEL, 1), WRONG_USAGE);
    FAILS(huffpack_decompress_stream(decompressor, &out, &in), WRONG_USAGE);
    FAILS(huffpack_decompress_stream(decompressor, NULL, NULL), WRONG_USAGE);
    in.pos = 0;
    FAILS(huffpack_compress_stream(compressor, &out, &in, 3), WRONG_USAGE);
    CHECK(huffpack_compress_stream(compressor, &out, &in, HUFFPACK_DIRECTIVE_END) == 1);
    FAILS(huffpack_compressor_set(compressor, HUFFPACK_PARAMETER_LEVEL, 1), WRONG_USAGE);
    in.pos = 0;
    FAILS(huffpack_compress_stream(compressor, &out, &in, HUFFPACK_DIRECTIVE_END), WRONG_USAGE);
    CHECK(huffpack_compressor_reset(compressor) == 0);
    out = (huffpack_out_buffer){room, sizeof room, 0};
    CHECK(huffpack_compress_stream(compressor, &out, &in, HUFFPACK_DIRECTIVE_END) == 0);
    CHECK(huffpack_decompress(room + 90, 10, room, out.pos) == 3 && !memcmp(room + 90, "abc", 3));
    CHECK(huffpack_reader_create(NULL, NULL, 0) == NULL);
    huffpack_compressor_free(compressor), huffpack_decompressor_free(decompressor);
    huffpack_compressor_free(NULL), huffpack_decompressor_free(NULL), huffpack_reader_free(NULL);
}

static void contexts_and_streams_give_the_same_bytes(void) {
    const size_t sizes[] = {0, 3000, 9 * MIB, 9 * MIB}, steps[] = {1, 1, 70001, 10 * MIB};
    huffpack_compressor *compressor = huffpack_compressor_create();
    huffpack_decompressor *decompressor = huffpack_decompressor_create();
    for (int round = 0; round < 16; round++) {
        int level = round / 4 % 2 ? 1 : 3, threads = 1 + round / 8;
        bytes data = sample(sizes[round % 4], 5), expected = pack(data, level);
        bytes packed = allocate(expected.size), back = allocate(data.size);
        CHECK(huffpack_compressor_set(compressor, HUFFPACK_PARAMETER_LEVEL, level) == 0);
        CHECK(huffpack_compressor_set(compressor, HUFFPACK_PARAMETER_THREADS, threads) == 0);
        CHECK(huffpack_decompressor_set(decompressor, HUFFPACK_PARAMETER_THREADS, threads) == 0);
        size_t size =
            huffpack_compress_with(compressor, packed.at, packed.size, data.at, data.size);
        CHECK(size == expected.size && equal(packed, expected));
        size = huffpack_decompress_with(decompressor, back.at, back.size, packed.at, packed.size);
        CHECK(size == data.size && equal(back, data));

        packed.size = 0;
        memset(back.at, 0, back.size);
        pack_stream(compressor, data, steps[round % 4], HUFFPACK_DIRECTIVE_END, &packed);
        CHECK(equal(packed, expected));
        CHECK(unpack_stream(decompressor, packed, steps[round % 4], &back) == 0);
        CHECK(equal(back, data));
        free(data.at), free(expected.at), free(packed.at), free(back.at);
    }
    huffpack_compressor_free(compressor), huffpack_decompressor_free(decompressor);
}

static void a_flush_gives_all_so_far_and_a_frame_ends_exactly(void) {
    huffpack_compressor *compressor = huffpack_compressor_create();
    huffpack_decompressor *decompressor = huffpack_decompressor_create();
    bytes data = sample(5000, 5), packed = {NULL, 0}, back = allocate(data.size);
    pack_stream(compressor, data, 7, HUFFPACK_DIRECTIVE_FLUSH, &packed);
    CHECK(unpack_stream(decompressor, packed, 7, &back) == 1 && equal(back, data));

    pack_stream(compressor, (bytes){data.at, 0}, 7, HUFFPACK_DIRECTIVE_END, &packed);
    append(&packed, "trailer", 7);
    huffpack_in_buffer in = {packed.at, packed.size, 0};
    huffpack_out_buffer out = {back.at, back.size, 0};
    CHECK(huffpack_decompressor_reset(decompressor) == 0);
    CHECK(huffpack_decompress_stream(decompressor, &out, &in) == 0);
    CHECK(in.pos == packed.size - 7 && out.pos == data.size);
    FAILS(huffpack_decompress_stream(decompressor, &out, &in), TRAILING_DATA);
    in.pos = 0;
    FAILS(huffpack_decompress_stream(decompressor, &out, &in), TRAILING_DATA);

    /* The first byte that cannot be another frame's is enough. */
    const char *tails[] = {"\n", "\x89x", "\x89HUx"};
    packed.size -= 7;
    for (size_t tail = 0; tail < 3; tail++) {
        append(&packed, tails[tail], strlen(tails[tail]));
        CHECK(huffpack_decompressor_reset(decompressor) == 0);
        FAILS(unpack_stream(decompressor, packed, 1, &back), TRAILING_DATA);
        packed.size -= strlen(tails[tail]);
    }
    free(data.at), free(packed.at), free(back.at);
    huffpack_compressor_free(compressor), huffpack_decompressor_free(decompressor);
}

static void a_window_finds_far_repeats_and_can_be_refused(void) {
    huffpack_compressor *compressor = huffpack_compressor_create();
    huffpack_decompressor *decompressor = huffpack_decompressor_create();
    bytes once = sample(5 * MIB, 256), data = sample(5 * MIB, 256), packed = {NULL, 0};
    append(&data, once.at, once.size);
    bytes back = allocate(data.size);
    CHECK(huffpack_compressor_set(compressor, HUFFPACK_PARAMETER_WINDOW_LOG, 28) == 0);
    pack_stream(compressor, data, MIB, HUFFPACK_DIRECTIVE_END, &packed);
    CHECK(packed.size < once.size + 10000);
    FAILS(unpack_stream(decompressor, packed, MIB, &back), WINDOW_TOO_LARGE);
    CHECK(back.size == 0 && huffpack_decompressor_reset(decompressor) == 0);
    CHECK(huffpack_decompressor_set(decompressor, HUFFPACK_PARAMETER_WINDOW_LOG, 28) == 0);
    back.size = data.size;
    CHECK(unpack_stream(decompressor, packed, MIB, &back) == 0 && equal(back, data));
    free(once.at), free(data.at), free(packed.at), free(back.at);
    huffpack_compressor_free(compressor), huffpack_decompressor_free(decompressor);
}

static void a_reader_reads_little_and_outlives_errors(void) {
    bytes data = sample(20 * MIB, 5), part = allocate(1000);
    source from = {pack(data, 2), 5000, 0, 0};
    huffpack_reader *reader = huffpack_reader_create(read_source, &from, from.file.size);
    uint64_t size = 0;
    CHECK(huffpack_reader_size(reader, &size) == 0 && size == data.size);
    CHECK(huffpack_reader_read(reader, part.at, 1000, 15 * MIB - 500) == 1000);
    CHECK(!memcmp(part.at, data.at + 15 * MIB - 500, 1000) && from.total < from.file.size / 5);
    CHECK(huffpack_reader_read(reader, part.at, 1000, data.size - 10) == 10);
    CHECK(huffpack_reader_read(reader, part.at, 1000, UINT64_MAX) == 0);
    from.forced = -5;
    FAILS(huffpack_reader_read(reader, part.at, 1000, 0), READ);
    from.forced = INT64_MAX;
    FAILS(huffpack_reader_read(reader, part.at, 1000, 0), READ);
    from.forced = 0;
    from.file.at[1000] ^= 1;
    FAILS(huffpack_reader_read(reader, part.at, 1000, 0), DAMAGED);
    CHECK(huffpack_reader_read(reader, part.at, 1000, 5 * MIB) == 1000);
    from.file.at[1000] ^= 1;
    CHECK(huffpack_reader_read(reader, part.at, 1000, 0) == 1000);
    CHECK(!memcmp(part.at, data.at, 1000));
    huffpack_reader_free(reader);
    free(data.at), free(part.at), free(from.file.at);
}

/* All three ways to read must agree on a good file, and a bad one must pass neither whole way. */
static void golden(const char *path) {
    FILE *file = fopen(path, "rb");
    CHECK(file != NULL && fseek(file, 0, SEEK_END) == 0);
    bytes packed = allocate((size_t)ftell(file));
    CHECK(fseek(file, 0, SEEK_SET) == 0 && fread(packed.at, 1, packed.size, file) == packed.size);
    CHECK(fclose(file) == 0);
    int is_good = strstr(path, "/good-") != NULL;
    uint64_t size = 64 * MIB;
    CHECK(!is_good || huffpack_decompressed_size(packed.at, packed.size, &size) == 0);

    bytes whole = allocate((size_t)size), other = allocate((size_t)size);
    huffpack_decompressor *decompressor = huffpack_decompressor_create();
    CHECK(huffpack_decompressor_set(decompressor, HUFFPACK_PARAMETER_WINDOW_LOG, 31) == 0);
    size_t result = huffpack_decompress(whole.at, whole.size, packed.at, packed.size);
    size_t streamed = unpack_stream(decompressor, packed, 333, &other);
    if (is_good) {
        CHECK(result == size && streamed == 0 && equal(whole, other));
        source from = {packed, SIZE_MAX, 0, 0};
        huffpack_reader *reader = huffpack_reader_create(read_source, &from, packed.size);
        memset(other.at, 0, other.size);
        CHECK(huffpack_reader_read(reader, other.at, other.size, 0) == size && equal(whole, other));
        huffpack_reader_free(reader);
    } else {
        CHECK(huffpack_is_error(result) && streamed != 0);
        CHECK(huffpack_error_code(result) != HUFFPACK_ERROR_INTERNAL);
    }
    huffpack_decompressor_free(decompressor);
    free(packed.at), free(whole.at), free(other.at);
}

#define RUN(test) (current = #test, test(), passed++)

int main(int argc, char **argv) {
    int passed = 0;
    CHECK(huffpack_version_number() == HUFFPACK_VERSION_NUMBER);
    FAILS(huffpack_compress_bound(SIZE_MAX - 5), WRONG_USAGE);
    RUN(one_call_each_way);
    RUN(a_buffer_that_is_too_small_is_an_error);
    RUN(every_damage_is_an_error);
    RUN(wrong_usage_is_an_error);
    RUN(contexts_and_streams_give_the_same_bytes);
    RUN(a_flush_gives_all_so_far_and_a_frame_ends_exactly);
    RUN(a_window_finds_far_repeats_and_can_be_refused);
    RUN(a_reader_reads_little_and_outlives_errors);
    for (int index = 1; index < argc; index++, passed++) {
        golden(current = argv[index]);
    }
    printf("C: %d passed, 0 failed\n", passed);
    return 0;
}
