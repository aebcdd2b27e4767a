#include "io/problem/detect.hpp"

#include <array>
#include <optional>
#include <string_view>
#include <utility>

#include "io/harwell_boeing/reader.hpp"
#include "io/matrix_market/reader.hpp"
#include "io/numpy/npz.hpp"
#include "io/table/cells.hpp"
#include "io/text/lines.hpp"
#include "io/text/numbers.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

using namespace std::string_view_literals;

constexpr std::array<std::pair<std::string_view, const char*>, 6> foreign_signatures{{
    {"\xD0\xCF\x11\xE0", "an Excel workbook; save it as CSV"},
    {"Octave-1-", "in Octave's own binary format; save it with -v7"},
    {"BZh9", "packed by bzip2; unpack it, or use gzip"},
    {"\xFD\x37zXZ", "packed by xz; unpack it, or use gzip"},
    {"\x28\xB5\x2F\xFD", "packed by zstd; unpack it, or use gzip"},
    {"version https://git-lfs", "a Git LFS pointer; fetch the data with git lfs pull"},
}};

bool holds_at(std::string_view start, std::size_t offset, std::string_view signature) {
  return start.size() > offset && start.substr(offset).starts_with(signature);
}

/// As Abaqus's triplets do. The sizes of a Matrix Market file are integers.
bool starts_with_entry(const std::string& path) {
  Lines lines(path);
  const std::string_view line = next_table_line(lines).value_or("");
  Cells cells;
  split_cells(line, line.find(',') == std::string_view::npos ? ' ' : ',', cells);
  return cells.size() == 3 && parse_integer(cells[0]) && parse_integer(cells[1]) &&
         cells[2].find('.') != std::string_view::npos;
}

std::optional<Format> binary_format(std::string_view start, std::string_view name) {
  if (start.starts_with("\x93NUMPY")) return Format::npy;
  if (start.starts_with("PK\x03\x04")) return Format::npz;
  for (const auto version_and_order : {"\0\1IM"sv, "\0\2IM"sv, "\1\0MI"sv, "\2\0MI"sv}) {
    if (holds_at(start, 124, version_and_order)) return Format::matlab;
  }
  for (const std::size_t offset : {0, 512, 1024, 2048}) {
    if (holds_at(start, offset, "\x89HDF\r\n\x1A\n")) return Format::hdf5;
  }
  // PETSc starts with a big-endian class number 0x127B.., in 32 or 64 bits.
  if (start.starts_with("\0\x12\x7B"sv) || start.starts_with("\0\0\0\0\0\x12\x7B"sv)) return Format::petsc;
  // Version 4 has no signature. Its first word is a small number, unlike any text but UTF-32.
  if (name.ends_with(".mat") && (start.starts_with("\0\0"sv) || holds_at(start, 1, "\0\0\0"sv)))
    return Format::matlab;
  return std::nullopt;
}

}  // namespace

Format format_of(const std::string& path) {
  Bytes bytes(path);
  const std::string start = bytes.read(4096);
  if (start.empty()) throw InputError(path + ": the file is empty");
  for (const auto& [signature, kind] : foreign_signatures) {
    if (start.starts_with(signature)) throw InputError(path + ": this is " + kind);
  }
  if (holds_at(start, 257, "ustar")) throw InputError(path + ": this is a tar archive; unpack it");

  const std::string name = lower_case(path);
  if (const std::optional<Format> format = binary_format(start, name)) {
    if (holds_variables(*format) && bytes.compressed()) {
      throw InputError(path + ": a .mat, .h5 or .npz file cannot be read through gzip; unpack it");
    }
    return *format == Format::npz && is_sparse_npz(path) ? Format::sparse_npz : *format;
  }
  if (has_matrix_market_banner(path)) return Format::matrix_market;
  if (has_harwell_boeing_header(path)) return Format::harwell_boeing;
  // Without its header, a file of these formats must not pass for a table.
  if (ends_in(name, {".mtx", ".mtx.gz", ".mm"}))
    return starts_with_entry(path) ? Format::table : Format::matrix_market;
  return ends_in(name, {".rua", ".rsa", ".rra", ".rza"}) ? Format::harwell_boeing : Format::table;
}

}  // namespace ldlcare::io
