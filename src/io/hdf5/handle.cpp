#include "io/hdf5/handle.hpp"

#include <algorithm>
#include <functional>
#include <numeric>
#include <string>

namespace ldlcare::hdf5 {

std::int64_t checked(std::int64_t result) {
  if (result >= 0) return result;
  std::string cause = "HDF5 failed";
  const auto keep_innermost = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &cause);
  std::replace(cause.begin(), cause.end(), '\n', ' ');
  throw Failure(cause);
}

Handle::~Handle() {
  if (id_ < 0) return;
  const Silence silence;
  H5Idec_ref(id_);
}

Silence::Silence() {
  H5Eget_auto2(H5E_DEFAULT, &printer_, &context_);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Silence::~Silence() { H5Eset_auto2(H5E_DEFAULT, printer_, context_); }

Handle space_of(const Shape& shape) {
  if (shape.empty()) return Handle(H5Screate(H5S_SCALAR));
  const std::vector<hsize_t> sizes(shape.begin(), shape.end());
  return Handle(H5Screate_simple(static_cast<int>(sizes.size()), sizes.data(), nullptr));
}

Shape shape_of(hid_t space) {
  if (H5Sget_simple_extent_type(space) == H5S_NULL) return {0};
  std::vector<hsize_t> sizes(checked(H5Sget_simple_extent_ndims(space)));
  checked(H5Sget_simple_extent_dims(space, sizes.data(), nullptr));
  return {sizes.begin(), sizes.end()};
}

std::int64_t element_count(const Shape& shape) {
  return std::accumulate(shape.begin(), shape.end(), std::int64_t{1}, std::multiplies<>());
}

Selection select(hid_t dataset, Slab slab, std::size_t axis) {
  Handle file(H5Dget_space(dataset));
  Shape shape = shape_of(file);
  if (shape.empty()) return {std::move(file), space_of({}), std::min<std::int64_t>(slab.count, 1)};
  if (slab.first < 0 || slab.count < 0 || slab.first + slab.count > shape.at(axis)) {
    throw Failure("the dataset is too short");
  }
  shape[axis] = slab.count;
  std::vector<hsize_t> start(shape.size());
  start[axis] = slab.first;
  const std::vector<hsize_t> count(shape.begin(), shape.end());
  const std::int64_t size = element_count(shape);
  if (size > 0)
    checked(H5Sselect_hyperslab(file, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
  return {std::move(file), space_of(shape), size};
}

std::int64_t rows_per_block(std::int64_t width) { return 1 + (std::int64_t{1} << 17) / (width + 1); }

}  // namespace ldlcare::hdf5
