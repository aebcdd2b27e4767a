#pragma once

// A .mat file of version 5 is a list of elements, each a tag with a type and a size, and then its bytes. The
// element of a variable holds further elements: its class, its sizes, its name and its arrays or fields.

#include <memory>
#include <string>
#include <vector>

#include "io/arrays/array.hpp"

namespace ldlcare::io {

/// The bytes of one variable in the file.
struct MatRecord {
  std::string path;
  std::int64_t offset = 0;
  std::int64_t bytes = 0;  ///< with the tag, unless it is compressed
  bool compressed = false;
  bool big_endian = false;
};

/// InputError unless the file holds all of each. The record with the contents of objects is left out.
std::vector<MatRecord> mat_records(const std::string& path);

/// Walks forward through the elements of a record.
class MatElements {
 public:
  /// Where the bytes of an element are among those of the record.
  struct Tag {
    std::uint64_t type = 0;
    std::int64_t start = 0;
    std::int64_t bytes = 0;
    std::int64_t end = 0;  ///< after the padding
  };

  explicit MatElements(const MatRecord& record);

  /// The element that starts at `position`, and lies within `outer`.
  Tag tag_at(std::int64_t position, const Tag& outer);
  /// The element that is the record's variable.
  Tag whole();
  /// The content of the element of the last tag, which must be short.
  std::string letters(const Tag& tag);
  std::vector<std::int64_t> words(const Tag& tag);
  /// The numbers of any element of the record, from a stream of their own.
  [[nodiscard]] ArrayPointer array(const Tag& tag, Rest rest) const;

  void require(bool holds) const;

 private:
  MatRecord record_;
  std::unique_ptr<Stream> stream_;
};

}  // namespace ldlcare::io
