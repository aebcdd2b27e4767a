#pragma once

// What every file format offers. The readers know nothing of PETSc or MPI.

#include <cstdint>
#include <limits>
#include <string>
#include <vector>

namespace ldlcare::io {

/// The most rows or columns of any matrix.
inline constexpr std::int64_t max_dimension = std::numeric_limits<std::int32_t>::max() - 1;
/// About how many entries are read at a time.
inline constexpr std::size_t batch_size = std::size_t{1} << 16;
/// Deflate packs at most so many bytes into one.
inline constexpr std::int64_t max_compression = 1032;

inline constexpr const char* not_real = "the values are complex, but the matrices must be real";

/// Indices start at 0. Entries at the same place add up.
struct Entry {
  std::int32_t row;
  std::int32_t column;
  double value;
};

struct Extent {
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  std::int64_t entries = 0;  ///< at most so many, which the file is large enough to hold
  bool sparse = false;       ///< whether the file lists places as well as values
};

/// A matrix in a file. Its constructor finds the extent, in memory that does not depend on what the header
/// claims. Every fault is an InputError that names the file.
class Source {
 public:
  Source() = default;
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;
  virtual ~Source() = default;

  [[nodiscard]] virtual Extent extent() const = 0;
  /// Appends the next nonzero entries, all finite and within the extent, or none if all have been read.
  virtual void read(std::vector<Entry>& batch) = 0;
  /// What the reader has skipped or taken for granted, each as the rest of a sentence about the file.
  [[nodiscard]] virtual std::vector<std::string> notes() const { return {}; }
  /// Lets NaN and Inf pass in the binary formats, as the figures of a solution may be.
  void allow_non_finite() { must_be_finite_ = false; }

 protected:
  /// add_entry for the binary formats, whose entries are checked here.
  void add_checked_entry(std::vector<Entry>& batch, const std::string& origin, const Extent& extent,
                         std::int64_t row, std::int64_t column, double value) const;

 private:
  bool must_be_finite_ = true;
};

/// Appends an entry unless it is zero.
inline void add_entry(std::vector<Entry>& batch, std::int64_t row, std::int64_t column, double value) {
  if (value != 0) batch.push_back({static_cast<std::int32_t>(row), static_cast<std::int32_t>(column), value});
}

/// All entries that are left, of a matrix that is known to be small.
std::vector<Entry> all_entries(Source& source);

/// "3 × 4"
std::string shape_text(const Extent& extent);
/// Refuses an array of more than two dimensions.
void require_matrix(const std::string& origin, std::size_t dimensions);
/// Refuses a negative size, or one above max_dimension.
void require_dimensions(const std::string& origin, const Extent& extent);

}  // namespace ldlcare::io
