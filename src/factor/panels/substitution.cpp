#include "factor/panels/substitution.hpp"

#include <algorithm>

namespace ldlcare {
namespace {

using Panel = PanelPattern::Panel;

/// So many vectors of right-hand sides stay in registers for each column of a panel.
constexpr int most_vectors = 3;
/// How many entries ahead the factor is fetched.
constexpr int lookahead = 256;

/// The right-hand sides by rows, in the order of elimination: `count` vectors of `lanes` for each unknown.
template <int lanes, int count>
struct RowBlock {
  static constexpr int width = lanes * count;

  double* data;

  [[gnu::always_inline]] Lanes<lanes>* operator[](Index row) const {
    return reinterpret_cast<Lanes<lanes>*>(data + row * width);
  }

  template <int columns>
  [[gnu::always_inline]] void eliminate(Index first, const double* entry, const int* rows, int below) const {
    Lanes<lanes> x[columns][count];
    for (int i = 0; i < columns; ++i, entry += columns)
      for (int j = 0; j < count; ++j) {
        Lanes<lanes> sum = (*this)[first + i][j];
        for (int k = 0; k < i; ++k) sum -= entry[k] * x[k][j];
        (*this)[first + i][j] = x[i][j] = entry[i] * sum;
      }
    for (int i = 0; i < below; ++i, entry += columns) {
      __builtin_prefetch(entry + lookahead);
      Lanes<lanes>* row = (*this)[rows[i]];
      Lanes<lanes> sum[count];
      for (int j = 0; j < count; ++j) sum[j] = row[j];
      for (int k = 0; k < columns; ++k)
        for (int j = 0; j < count; ++j) sum[j] -= entry[k] * x[k][j];
      for (int j = 0; j < count; ++j) row[j] = sum[j];
    }
  }

  template <int columns>
  [[gnu::always_inline]] void back_substitute(Index first, const double* square, const int* rows,
                                              int below) const {
    Lanes<lanes> x[columns][count];
    for (int k = 0; k < columns; ++k)
      for (int j = 0; j < count; ++j) x[k][j] = (*this)[first + k][j];
    for (int i = below - 1; i >= 0; --i) {
      const double* entry = square + columns * (columns + i);
      __builtin_prefetch(entry - lookahead);
      const Lanes<lanes>* row = (*this)[rows[i]];
      for (int k = 0; k < columns; ++k)
        for (int j = 0; j < count; ++j) x[k][j] -= entry[k] * row[j];
    }
    for (int i = columns - 1; i >= 0; --i)
      for (int j = 0; j < count; ++j) {
        x[i][j] *= square[i * columns + i];
        for (int k = 0; k < i; ++k) x[k][j] -= square[i * columns + k] * x[i][j];
      }
    for (int k = 0; k < columns; ++k)
      for (int j = 0; j < count; ++j) (*this)[first + k][j] = x[k][j];
  }

  [[gnu::always_inline]] void sweep_forward(const PanelPattern& pattern, const double* entry) const {
    Index first = 0;
    for (const auto [columns, below, start] : pattern.panels) {
      const int* rows = pattern.rows.data() + start;
      if (columns == 4) eliminate<4>(first, entry, rows, below);
      if (columns == 3) eliminate<3>(first, entry, rows, below);
      if (columns == 2) eliminate<2>(first, entry, rows, below);
      if (columns == 1) eliminate<1>(first, entry, rows, below);
      first += columns;
      entry += columns * (columns + below);
    }
  }

  [[gnu::always_inline]] void sweep_back(const PanelPattern& pattern, const double* entry) const {
    Index first = std::ssize(pattern.positions);
    entry += pattern.entries;
    for (auto panel = pattern.panels.rbegin(); panel != pattern.panels.rend(); ++panel) {
      const auto [columns, below, start] = *panel;
      const int* rows = pattern.rows.data() + start;
      first -= columns;
      entry -= columns * (columns + below);
      if (columns == 4) back_substitute<4>(first, entry, rows, below);
      if (columns == 3) back_substitute<3>(first, entry, rows, below);
      if (columns == 2) back_substitute<2>(first, entry, rows, below);
      if (columns == 1) back_substitute<1>(first, entry, rows, below);
    }
  }
};

struct Substitution {
  const PanelPattern& pattern;
  const double* L;
  const double* U;
  ConstBlock W;
  Block X;

  template <int lanes, int count>
  [[gnu::always_inline]] void with_width() {
    constexpr Index width = RowBlock<lanes, count>::width;
    constexpr Index ahead = 16;  // so many rows are fetched early
    const Index n = W.rows();
    const Index k = W.cols();
    const AlignedArray space(n * width);
    const RowBlock<lanes, count> block{space.data()};
    const auto row_of = [&](Index i) { return block.data + pattern.positions[std::min(i, n - 1)] * width; };

    for (Index i = 0; i < n; ++i) {
      __builtin_prefetch(row_of(i + ahead), 1);
      double* row = row_of(i);
      for (Index j = 0; j < width; ++j) row[j] = j < k ? W(i, j) : 0;
    }
    block.sweep_forward(pattern, L);
    block.sweep_back(pattern, U);
    for (Index i = 0; i < n; ++i) {
      __builtin_prefetch(row_of(i + ahead));
      const double* row = row_of(i);
      for (Index j = 0; j < k; ++j) X(i, j) = row[j];
    }
  }

  /// With the narrowest rows that hold all columns.
  template <int lanes>
  [[gnu::always_inline]] void run() {
    if (W.cols() > 2 * lanes) return with_width<lanes, most_vectors>();
    if (W.cols() > lanes) return with_width<lanes, 2>();
    run_on_one_vector<lanes>();
  }

  template <int lanes>
  [[gnu::always_inline]] void run_on_one_vector() {
    if constexpr (lanes > 1)
      if (W.cols() <= lanes / 2) return run_on_one_vector<lanes / 2>();
    with_width<lanes, 1>();
  }
};

}  // namespace

void substitute(const PanelPattern& pattern, const double* L, const double* U, const ConstBlock& W, Block X,
                int lanes) {
  static_assert(PanelPattern::widest == 4);
  for (Index first = 0; first < W.cols(); first += most_vectors * lanes) {
    const Index count = std::min<Index>(most_vectors * lanes, W.cols() - first);
    Substitution part{pattern, L, U, W.middleCols(first, count), X.middleCols(first, count)};
    with_lanes(lanes, [&]<int widest>() { part.run<widest>(); });
  }
}

}  // namespace ldlcare
