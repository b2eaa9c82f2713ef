/* The C door of benches/doors.py, which says what it is given and what it prints. */

#include <huffpack.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <zstd.h>

enum { LEVEL = 3, WRITE_BYTES = 100, RANGE_BYTES = 1024, READ_BYTES = 1 << 16 };

typedef struct {
    char *bytes;
    size_t len;
} buffer;

/* One side of a job. It fills `out`, and returns how much of it, or how many lines it has read. */
typedef size_t side(buffer in, buffer out);

static size_t piece_len;

static void require(int holds) {
    if (!holds) {
        (void)fputs("a call has failed, or has given wrong data\n", stderr);
        abort();
    }
}

static size_t ours(size_t result) {
    require(!huffpack_is_error(result));
    return result;
}

static size_t theirs(size_t result) {
    require(!ZSTD_isError(result));
    return result;
}

static size_t our_compress(buffer in, buffer out) {
    return ours(huffpack_compress(out.bytes, out.len, in.bytes, in.len, LEVEL));
}

static size_t their_compress(buffer in, buffer out) {
    return theirs(ZSTD_compress(out.bytes, out.len, in.bytes, in.len, LEVEL));
}

static size_t our_decompress(buffer in, buffer out) {
    return ours(huffpack_decompress(out.bytes, out.len, in.bytes, in.len));
}

static size_t their_decompress(buffer in, buffer out) {
    return theirs(ZSTD_decompress(out.bytes, out.len, in.bytes, in.len));
}

/* Where the write that starts `at` some place of `in` ends. */
static size_t write_end(buffer in, size_t at) {
    return in.len - at < WRITE_BYTES ? in.len : at + WRITE_BYTES;
}

static size_t our_writes(buffer in, buffer out) {
    huffpack_compressor *compressor = huffpack_compressor_create();
    huffpack_in_buffer from = {in.bytes, 0, 0};
    huffpack_out_buffer to = {out.bytes, out.len, 0};
    while (from.pos < in.len) {
        from.size = write_end(in, from.pos);
        ours(huffpack_compress_stream(compressor, &to, &from, HUFFPACK_DIRECTIVE_CONTINUE));
    }
    require(huffpack_compress_stream(compressor, &to, &from, HUFFPACK_DIRECTIVE_END) == 0);
    huffpack_compressor_free(compressor);
    return to.pos;
}

static size_t their_writes(buffer in, buffer out) {
    ZSTD_CCtx *compressor = ZSTD_createCCtx();
    ZSTD_inBuffer from = {in.bytes, 0, 0};
    ZSTD_outBuffer to = {out.bytes, out.len, 0};
    while (from.pos < in.len) {
        from.size = write_end(in, from.pos);
        theirs(ZSTD_compressStream2(compressor, &to, &from, ZSTD_e_continue));
    }
    require(ZSTD_compressStream2(compressor, &to, &from, ZSTD_e_end) == 0);
    ZSTD_freeCCtx(compressor);
    return to.pos;
}

static size_t count_lines(const char *at, size_t len) {
    size_t count = 0;
    for (const char *end = at + len; (at = memchr(at, '\n', (size_t)(end - at))); at++) {
        count++;
    }
    return count;
}

static size_t our_lines(buffer in, buffer out) {
    huffpack_decompressor *decompressor = huffpack_decompressor_create();
    huffpack_in_buffer from = {in.bytes, in.len, 0};
    size_t count = 0;
    for (size_t more = 1; more;) {
        huffpack_out_buffer to = {out.bytes, out.len < READ_BYTES ? out.len : READ_BYTES, 0};
        more = ours(huffpack_decompress_stream(decompressor, &to, &from));
        count += count_lines(out.bytes, to.pos);
    }
    huffpack_decompressor_free(decompressor);
    return count;
}

static size_t their_lines(buffer in, buffer out) {
    ZSTD_DCtx *decompressor = ZSTD_createDCtx();
    ZSTD_inBuffer from = {in.bytes, in.len, 0};
    size_t count = 0;
    for (size_t more = 1; more;) {
        ZSTD_outBuffer to = {out.bytes, out.len < READ_BYTES ? out.len : READ_BYTES, 0};
        more = theirs(ZSTD_decompressStream(decompressor, &to, &from));
        count += count_lines(out.bytes, to.pos);
    }
    ZSTD_freeDCtx(decompressor);
    return count;
}

static int64_t read_at(void *user, void *out, size_t len, uint64_t at) {
    const buffer *in = user;
    len = in->len - at < len ? in->len - at : len;
    memcpy(out, in->bytes + at, len);
    return (int64_t)len;
}

static size_t our_range(buffer in, buffer out) {
    huffpack_reader *reader = huffpack_reader_create(read_at, &in, in.len);
    size_t len = ours(huffpack_reader_read(reader, out.bytes, RANGE_BYTES, piece_len / 2));
    huffpack_reader_free(reader);
    return len;
}

static size_t their_range(buffer in, buffer out) {
    ZSTD_DCtx *decompressor = ZSTD_createDCtx();
    ZSTD_inBuffer from = {in.bytes, in.len, 0};
    for (size_t left = piece_len / 2; left > 0;) {
        ZSTD_outBuffer passed = {out.bytes, left < READ_BYTES ? left : READ_BYTES, 0};
        theirs(ZSTD_decompressStream(decompressor, &passed, &from));
        left -= passed.pos;
    }
    ZSTD_outBuffer to = {out.bytes, RANGE_BYTES, 0};
    theirs(ZSTD_decompressStream(decompressor, &to, &from));
    ZSTD_freeDCtx(decompressor);
    return to.pos;
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

enum { MOST_PIECES = 1024 };
static size_t count, rounds;

/* For each side: the pieces, what they compress to, and what the last job has made. */
typedef buffer set[2][MOST_PIECES];
static set plain, packed, made;

/* Prints both sides' seconds for each round. */
static void race(const char *job, side *const sides[2], set in, set out) {
    size_t room = huffpack_compress_bound(piece_len);
    for (size_t round = 0; round < rounds; round++) {
        printf("%s", job);
        for (int at = 0; at < 2; at++) {
            double start = now();
            for (size_t it = 0; it < count; it++) {
                out[at][it].len = sides[at](in[at][it], (buffer){out[at][it].bytes, room});
            }
            printf("\t%.9f", now() - start);
        }
        printf("\n");
    }
}

/* Both sides must have made the same length, and with `has_bytes` the same bytes. */
static void compare(int has_bytes) {
    for (size_t it = 0; it < count; it++) {
        buffer a = made[0][it], b = made[1][it];
        require(a.len == b.len && !(has_bytes && memcmp(a.bytes, b.bytes, a.len) != 0));
    }
}

int main(int word_count, char **words) {
    FILE *file = fopen("data", "rb");
    require(word_count == 3 && file);
    piece_len = strtoul(words[1], NULL, 10);
    rounds = strtoul(words[2], NULL, 10);
    for (; count < MOST_PIECES; count++) {
        for (int at = 0; at < 2; at++) {
            packed[at][count].bytes = malloc(huffpack_compress_bound(piece_len));
            made[at][count].bytes = malloc(huffpack_compress_bound(piece_len));
        }
        plain[0][count] = plain[1][count] = (buffer){malloc(piece_len), piece_len};
        if (fread(plain[0][count].bytes, piece_len, 1, file) != 1) {
            break;
        }
    }
    race("compress", (side *[]){our_compress, their_compress}, plain, packed);
    race("decompress", (side *[]){our_decompress, their_decompress}, packed, made);
    compare(1);
    race("small writes", (side *[]){our_writes, their_writes}, plain, made);
    race("lines", (side *[]){our_lines, their_lines}, packed, made);
    compare(0);
    race("a range", (side *[]){our_range, their_range}, packed, made);
    compare(1);
    return fclose(file);
}
