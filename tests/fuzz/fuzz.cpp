// The libFuzzer entry point. SIO_FUZZ_PARSER names the parser; scripts/fuzz runs each in turn.
#include <cstdint>
#include <cstdlib>

#include "support/parsers.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer fixes the name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const char* const parser =
      std::getenv("SIO_FUZZ_PARSER");  // NOLINT(concurrency-mt-unsafe)
  sio::test::feed_parser(parser == nullptr ? "equation" : parser, {data, data + size});
  return 0;
}
