/*
 * huffpack: a fast Huffman compressor. It reads and writes the .huf files of the command `huff`.
 *
 *     size_t room = huffpack_compress_bound(size);
 *     size_t result = huffpack_compress(packed, room, data, size, HUFFPACK_DEFAULT_LEVEL);
 *     if (huffpack_is_error(result)) puts(huffpack_error_message(result));
 *
 * The types come first here. The functions follow in five groups: one call each way, errors,
 * compressors, decompressors, and readers for parts of a file. Three rules hold for all of them.
 *
 * Results. As in zstd, a size_t result is either a length or an error. Test it with
 * huffpack_is_error(). No input, however damaged, makes a function crash or leave its buffers.
 *
 * Pointers. A buffer must be as long as is said, and may be NULL if that length is 0. Input and
 * output must not overlap. No pointer to a buffer is kept after the call returns.
 *
 * Threads. One thread at a time may use a compressor, decompressor or reader. Any threads that
 * the library starts have done their work when the call returns.
 *
 * docs/c.md says how much working memory the library takes. If the system refuses that, the process
 * may abort.
 *
 * A program that is built against this header keeps working with every later release.
 * cbindgen makes this file from the Rust source. MIT licence.
 */

#ifndef HUFFPACK_H
#define HUFFPACK_H

#include <stddef.h>
#include <stdint.h>

/**
 * The version of this header, as major * 10000 + minor * 100 + patch.
 */
#define HUFFPACK_VERSION_NUMBER 500

/**
 * The level of the command `huff`, which is about as small and as quick as zstd's level 3.
 */
#define HUFFPACK_DEFAULT_LEVEL 3

/**
 * What went wrong. Later releases may add codes.
 */
typedef enum huffpack_error {
  /**
   * The result is no error.
   */
  HUFFPACK_ERROR_NONE = 0,
  /**
   * The input does not start as a .huf file does.
   */
  HUFFPACK_ERROR_NOT_HUFF = 1,
  /**
   * The input ends within a frame, or is empty.
   */
  HUFFPACK_ERROR_TRUNCATED = 2,
  /**
   * A check failed.
   */
  HUFFPACK_ERROR_DAMAGED = 3,
  /**
   * A later release has written the input, in a form that this one does not know.
   */
  HUFFPACK_ERROR_NEWER_VERSION = 4,
  /**
   * Something other than a frame or zeros follows a frame.
   */
  HUFFPACK_ERROR_TRAILING_DATA = 5,
  /**
   * The input was made with `huff --base`, which this interface cannot read.
   */
  HUFFPACK_ERROR_NEEDS_BASE = 6,
  /**
   * A stream's window is larger than HUFFPACK_PARAMETER_WINDOW_LOG allows.
   */
  HUFFPACK_ERROR_WINDOW_TOO_LARGE = 7,
  /**
   * The output does not fit in `dst`.
   */
  HUFFPACK_ERROR_BUFFER_TOO_SMALL = 8,
  /**
   * The system has refused memory for the data.
   */
  HUFFPACK_ERROR_OUT_OF_MEMORY = 9,
  /**
   * A reader's callback has failed.
   */
  HUFFPACK_ERROR_READ = 10,
  /**
   * An argument is NULL or out of range, or the call does not fit the state of the stream.
   */
  HUFFPACK_ERROR_WRONG_USAGE = 11,
  /**
   * The library has a bug. Free the context, if there is one.
   */
  HUFFPACK_ERROR_INTERNAL = 12,
  /**
   * No code will ever be higher. This one is never returned.
   */
  HUFFPACK_ERROR_MAX = 99,
} huffpack_error;

/**
 * What can be set on a compressor or a decompressor.
 */
typedef enum huffpack_parameter {
  /**
   * A compressor's level, as for huffpack_compress().
   */
  HUFFPACK_PARAMETER_LEVEL = 1,
  /**
   * How many threads may work at once, counting the caller's. The default is 1, and 0 means one
   * for each core. The compressed bytes are the same for any count. Streams are decompressed
   * on one thread.
   */
  HUFFPACK_PARAMETER_THREADS = 2,
  /**
   * The binary logarithm of the window in bytes, from 10 to 31, or 0 for the default.
   *
   * A compressor finds repeats that lie up to a window apart, as `huff --long` does. By default
   * it has none, and finds repeats within 4 MiB. A decompressor refuses a stream with a larger
   * window than this, since it must hold that much in memory. Its default is 27, for 128 MiB.
   */
  HUFFPACK_PARAMETER_WINDOW_LOG = 3,
} huffpack_parameter;

/**
 * What huffpack_compress_stream() does once it has taken all the input.
 */
typedef enum huffpack_directive {
  /**
   * Nothing. It may hold some MiB back for each thread, which gives the best compression.
   */
  HUFFPACK_DIRECTIVE_CONTINUE = 0,
  /**
   * Write all that it holds, so that a reader gets everything so far. This ends a block.
   */
  HUFFPACK_DIRECTIVE_FLUSH = 1,
  /**
   * Write all that it holds, and end the frame.
   */
  HUFFPACK_DIRECTIVE_END = 2,
} huffpack_directive;

/**
 * Holds parameters, and working memory that makes the next call cheaper.
 */
typedef struct huffpack_compressor huffpack_compressor;

/**
 * Holds parameters, and working memory that makes the next call cheaper.
 */
typedef struct huffpack_decompressor huffpack_decompressor;

/**
 * Reads any part of the data in a compressed file, and decodes only the blocks that hold it.
 */
typedef struct huffpack_reader huffpack_reader;

/**
 * The output of a streaming call. The call writes from `pos` on, and moves it towards `size`.
 */
typedef struct huffpack_out_buffer {
  void *dst;
  size_t size;
  size_t pos;
} huffpack_out_buffer;

/**
 * The input of a streaming call. The call reads from `pos` on, and moves it towards `size`.
 */
typedef struct huffpack_in_buffer {
  const void *src;
  size_t size;
  size_t pos;
} huffpack_in_buffer;

/**
 * Reads up to `size` bytes at `offset` of the compressed file into `buffer`, as pread() does.
 *
 * It returns how many it has read, 0 at the file's end, or a negative number if it has failed. It
 * runs on the caller's thread. It must return: it may not throw, jump out, or use the reader.
 */
typedef int64_t (*huffpack_read_callback)(void *user, void *buffer, size_t size, uint64_t offset);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * The version of the library that is running, in the form of HUFFPACK_VERSION_NUMBER.
 */
unsigned int huffpack_version_number(void);

/**
 * The same as text, such as "0.5.0".
 */
const char *huffpack_version_string(void);

/**
 * The most that `size` bytes can be compressed to, with any parameters. Only a stream that is
 * flushed can be longer. It is an error if no buffer can be that long.
 */
size_t huffpack_compress_bound(size_t size);

/**
 * Compresses `src` into `dst` as one frame, which is a whole .huf file, and returns its length.
 *
 * Levels run from 1, the fastest, to 9, the smallest. 0 means HUFFPACK_DEFAULT_LEVEL. Any
 * other number counts as the nearest level, and later releases may add levels at either end.
 * All of `dst` may be used as scratch space.
 */
size_t huffpack_compress(void *dst,
                         size_t dst_capacity,
                         const void *src,
                         size_t src_size,
                         int level);

/**
 * Decompresses `src`, which is one or more whole frames, into `dst`. Returns the data's length.
 *
 * After an error, `dst` may have been given intact blocks and zeros, but never a damaged byte.
 */
size_t huffpack_decompress(void *dst, size_t dst_capacity, const void *src, size_t src_size);

/**
 * Sets `*size` to the length of the data in `src`, which is one or more whole frames. Returns 0
 * or an error. Unlike in zstd, the length is known for streamed frames too.
 *
 * A few bytes can stand for gigabytes, so check the length before you allocate it.
 */
size_t huffpack_decompressed_size(const void *src, size_t src_size, uint64_t *size);

/**
 * 1 if a function's result is an error, and otherwise 0.
 */
int huffpack_is_error(size_t result);

/**
 * Which error a result is, or HUFFPACK_ERROR_NONE.
 */
enum huffpack_error huffpack_error_code(size_t result);

/**
 * A result's error in words, such as "not a huff file". The text is never freed or changed.
 */
const char *huffpack_error_message(size_t result);

/**
 * This thread's last error in full, such as "damaged at byte 5: ...". In a stream, positions count
 * from the start of the frame. The text lasts until the thread's next error, or its end.
 */
const char *huffpack_error_detail(void);

/**
 * Makes a compressor with the default level, one thread and no window. It may be NULL if the
 * system refuses memory.
 */
struct huffpack_compressor *huffpack_compressor_create(void);

/**
 * Frees a compressor. NULL is allowed.
 */
void huffpack_compressor_free(struct huffpack_compressor *compressor);

/**
 * Sets a huffpack_parameter for all later frames. Returns 0, or an error in mid-stream.
 */
size_t huffpack_compressor_set(struct huffpack_compressor *compressor, int parameter, int value);

/**
 * Like huffpack_compress(), with a compressor's parameters and memory.
 */
size_t huffpack_compress_with(struct huffpack_compressor *compressor,
                              void *dst,
                              size_t dst_capacity,
                              const void *src,
                              size_t src_size);

/**
 * Takes as much of `input` as it can, writes to `output`, and follows a huffpack_directive.
 *
 * Returns 0 when all that is done. Any other result but an error means that `output` is full: make
 * room, and call again with the same input and directive. After the end of a frame, the next call
 * starts another. Buffers can have any size. Without flushes, the bytes are those of one call.
 */
size_t huffpack_compress_stream(struct huffpack_compressor *compressor,
                                struct huffpack_out_buffer *output,
                                struct huffpack_in_buffer *input,
                                int directive);

/**
 * Gives up the frame that is being streamed, and keeps the parameters. Returns 0 or an error.
 */
size_t huffpack_compressor_reset(struct huffpack_compressor *compressor);

/**
 * Makes a decompressor with one thread. It may be NULL if the system refuses memory.
 */
struct huffpack_decompressor *huffpack_decompressor_create(void);

/**
 * Frees a decompressor. NULL is allowed.
 */
void huffpack_decompressor_free(struct huffpack_decompressor *decompressor);

/**
 * Sets a huffpack_parameter, other than the level, for all later frames. Returns 0 or an error.
 */
size_t huffpack_decompressor_set(struct huffpack_decompressor *decompressor,
                                 int parameter,
                                 int value);

/**
 * Like huffpack_decompress(), with a decompressor's threads and memory.
 */
size_t huffpack_decompress_with(struct huffpack_decompressor *decompressor,
                                void *dst,
                                size_t dst_capacity,
                                const void *src,
                                size_t src_size);

/**
 * Takes from `input` and writes to `output`, until one of them is used up or a frame ends.
 *
 * Returns 0 when a frame has ended and all its data is written. `input` then stands right after
 * that frame, and the next call starts another. Any other result but an error means that more is
 * to come: call again with more room if `output` is full, and otherwise with more input. If there
 * is no more input and the last result was not 0, the data is truncated.
 *
 * All calls read one file, in which zeros may follow the last frame. So call
 * huffpack_decompressor_reset() before an unrelated input, and after an error in the data.
 *
 * No byte of a block is written before all of it has passed its check.
 */
size_t huffpack_decompress_stream(struct huffpack_decompressor *decompressor,
                                  struct huffpack_out_buffer *output,
                                  struct huffpack_in_buffer *input);

/**
 * Gives up the stream, and keeps the parameters. Returns 0 or an error.
 */
size_t huffpack_decompressor_reset(struct huffpack_decompressor *decompressor);

/**
 * Makes a reader for a compressed file of `compressed_size` bytes. `user` is passed to `read`, and
 * must stay valid until the reader is freed. Nothing is read yet. It is NULL if `read` is, and may
 * be if the system refuses memory.
 */
struct huffpack_reader *huffpack_reader_create(huffpack_read_callback read,
                                               void *user,
                                               uint64_t compressed_size);

/**
 * Frees a reader. NULL is allowed.
 */
void huffpack_reader_free(struct huffpack_reader *reader);

/**
 * Sets `*size` to the length of the file's data. Returns 0 or an error.
 */
size_t huffpack_reader_size(struct huffpack_reader *reader, uint64_t *size);

/**
 * Puts the `size` bytes at `offset` of the data in `dst`, and returns how many there were. That is
 * fewer only where the data ends.
 *
 * The last block is kept, so reading on is cheap. After an error, other parts can still be read,
 * and the same part can be tried again.
 */
size_t huffpack_reader_read(struct huffpack_reader *reader,
                            void *dst,
                            size_t size,
                            uint64_t offset);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* HUFFPACK_H */
