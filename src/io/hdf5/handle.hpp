#pragma once

// What the HDF5 reader and writer share. Nothing here communicates.

#include <hdf5.h>

#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

#include "io/array_writer.hpp"

namespace ldlcare::hdf5 {

using io::Shape;
using io::Slab;

/// A failed HDF5 call, with the innermost message of its error stack.
class Failure : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Passes on the result of an HDF5 call, or throws Failure if it is negative.
std::int64_t checked(std::int64_t result);

/// The move-only owner of any HDF5 identifier.
class Handle {
 public:
  Handle() = default;
  /// Throws Failure for the result of a failed call.
  explicit Handle(hid_t id) : id_(checked(id)) {}
  Handle(Handle&& other) noexcept : id_(other.release()) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Handle();

  operator hid_t() const { return id_; }  // NOLINT(google-explicit-constructor)
  hid_t release() { return std::exchange(id_, H5I_INVALID_HID); }

 private:
  hid_t id_ = H5I_INVALID_HID;
};

/// Keeps HDF5 from printing its error stack, and then gives the program its own setting back.
class Silence {
 public:
  Silence();
  Silence(const Silence&) = delete;
  Silence& operator=(const Silence&) = delete;
  ~Silence();

 private:
  H5E_auto2_t printer_ = nullptr;
  void* context_ = nullptr;
};

/// A dataspace; the empty shape is a scalar.
Handle space_of(const Shape& shape);
Shape shape_of(hid_t space);
std::int64_t element_count(const Shape& shape);

/// A block of a dataset in the file, and the same block packed in memory.
struct Selection {
  Handle file;
  Handle memory;
  std::int64_t size = 0;
};
/// The slab along `axis`, and everything along the other axis.
Selection select(hid_t dataset, Slab slab, std::size_t axis = 0);

/// How many rows of that width are transposed at a time: about 1 MB.
std::int64_t rows_per_block(std::int64_t width);

}  // namespace ldlcare::hdf5
