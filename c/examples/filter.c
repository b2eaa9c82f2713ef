/*
 * Compresses standard input to standard output, or with -d decompresses it, in constant memory.
 *
 *     cc filter.c $(pkg-config --cflags --libs huffpack) -o filter
 *     ./filter < table.csv > table.csv.huf
 */
#include <huffpack.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char input[1 << 16], output[1 << 16];

static void fail(const char *cause) {
    (void)fprintf(stderr, "filter: %s\n", cause);
    exit(1);
}

static huffpack_in_buffer read_some(void) {
    huffpack_in_buffer in = {input, fread(input, 1, sizeof input, stdin), 0};
    if (ferror(stdin)) {
        fail("cannot read");
    }
    return in;
}

static void write_out(size_t result, const huffpack_out_buffer *out) {
    if (fwrite(out->dst, 1, out->pos, stdout) != out->pos || fflush(stdout) != 0) {
        fail("cannot write");
    }
    if (huffpack_is_error(result)) {
        fail(huffpack_error_detail());
    }
}

static void compress(void) {
    huffpack_compressor *compressor = huffpack_compressor_create();
    while (!feof(stdin)) {
        huffpack_in_buffer in = read_some();
        int directive = feof(stdin) ? HUFFPACK_DIRECTIVE_END : HUFFPACK_DIRECTIVE_CONTINUE;
        for (size_t result = 1; result != 0;) {
            huffpack_out_buffer out = {output, sizeof output, 0};
            result = huffpack_compress_stream(compressor, &out, &in, directive);
            write_out(result, &out);
        }
    }
    huffpack_compressor_free(compressor);
}

static void decompress(void) {
    huffpack_decompressor *decompressor = huffpack_decompressor_create();
    size_t result = 1;
    while (!feof(stdin)) {
        huffpack_in_buffer in = read_some();
        for (int is_full = 0; in.pos < in.size || is_full;) {
            huffpack_out_buffer out = {output, sizeof output, 0};
            result = huffpack_decompress_stream(decompressor, &out, &in);
            write_out(result, &out);
            is_full = out.pos == out.size;
        }
    }
    if (result != 0) {
        fail("truncated: the data ends early");
    }
    huffpack_decompressor_free(decompressor);
}

int main(int argc, char **argv) {
    if (argc > 1 && strcmp(argv[1], "-d") == 0) {
        decompress();
    } else {
        compress();
    }
    return 0;
}
