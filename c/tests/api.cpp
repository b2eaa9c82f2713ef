// Tests that the header suits C++, and that each thread has its own last error.
#include <huffpack.h>

#include <cstdlib>
#include <iostream>
#include <memory>
#include <string>
#include <thread>

namespace {

void check(bool holds, const char *what) {
    if (!holds) {
        std::cerr << "api.cpp: " << what << ": " << huffpack_error_detail() << '\n';
        std::abort();
    }
}

std::string pack(const std::string &data) {
    std::unique_ptr<huffpack_compressor, decltype(&huffpack_compressor_free)> compressor(
        huffpack_compressor_create(), huffpack_compressor_free);
    check(huffpack_compressor_set(compressor.get(), HUFFPACK_PARAMETER_LEVEL, 6) == 0, "set");
    std::string packed(huffpack_compress_bound(data.size()), '\0');
    huffpack_in_buffer in{data.data(), data.size(), 0};
    huffpack_out_buffer out{&packed[0], packed.size(), 0};
    check(huffpack_compress_stream(compressor.get(), &out, &in, HUFFPACK_DIRECTIVE_END) == 0,
          "end");
    return packed.substr(0, out.pos);
}

void round_trip() {
    std::string data;
    for (int row = 0; row < 100000; row++) {
        data += std::to_string(row) + ",abracadabra\n";
    }
    std::string packed = pack(data);
    check(packed.size() < data.size() / 50, "size");
    auto read = [](void *user, void *buffer, size_t size, uint64_t offset) -> int64_t {
        const auto &file = *static_cast<std::string *>(user);
        return static_cast<int64_t>(file.copy(static_cast<char *>(buffer), size, offset));
    };
    std::unique_ptr<huffpack_reader, decltype(&huffpack_reader_free)> reader(
        huffpack_reader_create(read, &packed, packed.size()), huffpack_reader_free);
    std::string back(data.size(), '\0');
    check(huffpack_reader_read(reader.get(), &back[0], back.size(), 0) == data.size(), "read");
    check(back == data, "data");
    size_t result = huffpack_decompress(nullptr, 0, packed.data(), packed.size());
    check(huffpack_error_code(result) == HUFFPACK_ERROR_BUFFER_TOO_SMALL, "code");
}

} // namespace

int main() {
    size_t result = huffpack_decompress(nullptr, 0, "plain text", 10);
    std::thread first(round_trip), second(round_trip);
    first.join();
    second.join();
    check(std::string(huffpack_error_detail()) == huffpack_error_message(result), "detail");
    std::cout << "huffpack " << huffpack_version_string() << " works from C++\n";
}
