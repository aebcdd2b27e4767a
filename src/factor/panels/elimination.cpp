#include "factor/panels/elimination.hpp"

#include <algorithm>
#include <array>
#include <span>

#include "petsc/blas_library.hpp"
#include "petsc/kept_signals.hpp"

#ifdef LDLCARE_SUITESPARSE
#include <cholmod.h>
#include <umfpack.h>
#endif

namespace ldlcare {

#ifdef LDLCARE_SUITESPARSE

namespace {

/// CHOLMOD's settings and workspace. It would start four OpenMP threads beside the other ranks, so parallel
/// regions are switched off meanwhile.
class Cholmod : public cholmod_common {
 public:
  Cholmod() : cholmod_common{} {
    cholmod_start(this);
    print = 0;
    supernodal = CHOLMOD_SUPERNODAL;
    quick_return_if_not_posdef = 1;
    nmethods = 1;
  }
  Cholmod(const Cholmod&) = delete;
  Cholmod& operator=(const Cholmod&) = delete;
  ~Cholmod() { cholmod_finish(this); }

 private:
  SerialOpenmp serial_;
};

struct FreeFactor {
  void operator()(cholmod_factor* factor) const {
    Cholmod common;
    cholmod_free_factor(&factor, &common);
  }
};
using Supernodes = std::unique_ptr<cholmod_factor, FreeFactor>;

/// Mᵀ by columns, with SuiteSparse's indices. It refers to the values.
struct ColumnView {
  explicit ColumnView(const CompressedRows& M)
      : n(static_cast<int>(M.starts.size()) - 1),
        starts(M.starts.begin(), M.starts.end()),
        rows(M.columns.begin(), M.columns.end()),
        values(const_cast<double*>(M.values.data())) {}

  [[nodiscard]] cholmod_sparse matrix(bool is_symmetric, int contents) {
    cholmod_sparse view{};
    view.nrow = view.ncol = n;
    view.nzmax = rows.size();
    view.p = starts.data();
    view.i = rows.data();
    view.x = values;
    view.stype = is_symmetric ? 1 : 0;
    view.itype = CHOLMOD_INT;
    view.xtype = contents;
    view.dtype = CHOLMOD_DOUBLE;
    view.sorted = view.packed = 1;
    return view;
  }

  int n;
  std::vector<int> starts;
  std::vector<int> rows;
  double* values;
};

/// Columns with the same rows. CHOLMOD stores them as a dense block, column by column.
struct Supernode {
  Supernode(const cholmod_factor& factor, std::size_t s)
      : first(static_cast<const int*>(factor.super)[s]),
        columns(static_cast<const int*>(factor.super)[s + 1] - first),
        rows(static_cast<const int*>(factor.pi)[s]),
        height(static_cast<const int*>(factor.pi)[s + 1] - rows),
        values(static_cast<const int*>(factor.px)[s]) {}

  int first;
  int columns;
  int rows;  ///< where its row numbers start
  int height;
  int values;  ///< where its block starts
};

PanelPattern cut_into_panels(const cholmod_factor& factor) {
  PanelPattern pattern;
  const std::span rows(static_cast<const int*>(factor.s), factor.ssize);
  pattern.rows.assign(rows.begin(), rows.end());
  pattern.positions.resize(factor.n);
  for (std::size_t k = 0; k < factor.n; ++k)
    pattern.positions[static_cast<const int*>(factor.Perm)[k]] = static_cast<int>(k);
  for (std::size_t s = 0; s < factor.nsuper; ++s) {
    const Supernode node(factor, s);
    for (int j = 0; j < node.columns; j += PanelPattern::widest) {
      const int columns = std::min(PanelPattern::widest, node.columns - j);
      pattern.panels.push_back({columns, node.height - j - columns, node.rows + j + columns});
      pattern.entries += static_cast<std::size_t>(columns) * (node.height - j);
    }
  }
  return pattern;
}

template <void (*release)(void**)>
struct FreeUmfpack {
  void operator()(void* object) const { release(&object); }
};
using UmfpackFronts = std::unique_ptr<void, FreeUmfpack<umfpack_di_free_symbolic>>;
using UmfpackFactors = std::unique_ptr<void, FreeUmfpack<umfpack_di_free_numeric>>;

/// A lower triangle by rows.
struct TriangularFactor {
  Eigen::VectorXi starts;
  Eigen::VectorXi columns;
  Vector values;
};

/// L or Uᵀ; none if the memory does not suffice.
std::optional<TriangularFactor> factor_of(const UmfpackFactors& factors, bool is_lower) {
  int in_L = 0;
  int in_U = 0;
  int n = 0;
  int on_diagonal = 0;
  umfpack_di_get_lunz(&in_L, &in_U, &n, &n, &on_diagonal, factors.get());
  const int entries = is_lower ? in_L : in_U;
  TriangularFactor wanted{Eigen::VectorXi(n + 1), Eigen::VectorXi(entries), Vector(entries)};
  TriangularFactor none;
  TriangularFactor& L = is_lower ? wanted : none;
  TriangularFactor& U = is_lower ? none : wanted;
  if (umfpack_di_get_numeric(L.starts.data(), L.columns.data(), L.values.data(), U.starts.data(),
                             U.columns.data(), U.values.data(), nullptr, nullptr, nullptr, nullptr, nullptr,
                             factors.get()) != UMFPACK_OK)
    return std::nullopt;
  return wanted;
}

class SuiteSparse final : public Elimination {
 public:
  SuiteSparse(Supernodes symbolic, LinearSolver::Size size)
      : symbolic_(std::move(symbolic)), size_(size), pattern_(cut_into_panels(*symbolic_)) {}

  [[nodiscard]] const PanelPattern& pattern() const override { return pattern_; }
  [[nodiscard]] LinearSolver::Size size() const override { return size_; }

  [[nodiscard]] std::optional<PanelFactors> cholesky(const CompressedRows& M) const override {
    // CHOLMOD takes this for an earlier factor, and so works in our array.
    Vector values(symbolic_->xsize);
    cholmod_factor factor = *symbolic_;
    factor.x = values.data();
    factor.xtype = CHOLMOD_REAL;
    ColumnView view(M);
    cholmod_sparse matrix = view.matrix(true, CHOLMOD_REAL);
    Cholmod common;
    if (cholmod_factorize(&matrix, &factor, &common) == 0 || common.status != CHOLMOD_OK) return std::nullopt;
    PanelFactors factors{as_panels(std::move(values)), {}};
    return factors.L.allFinite() ? std::optional(std::move(factors)) : std::nullopt;
  }

  [[nodiscard]] std::optional<PanelFactors> lu(const CompressedRows& M) const override {
    const UmfpackFactors factors = by_umfpack(ColumnView(M));
    if (!factors || !has_kept_order(factors)) return std::nullopt;
    // These are the factors of Mᵀ. One after the other, they take less memory.
    PanelFactors panels;
    for (const bool is_lower : {true, false}) {
      const std::optional<TriangularFactor> triangle = factor_of(factors, is_lower);
      if (!triangle) return std::nullopt;
      (is_lower ? panels.U : panels.L) = as_panels(as_supernodes(*triangle));
    }
    return panels;
  }

 private:
  [[nodiscard]] Eigen::Map<const Eigen::VectorXi> order() const {
    return {static_cast<const int*>(symbolic_->Perm), static_cast<Index>(symbolic_->n)};
  }

  /// UMFPACK is told to keep our order and to take any pivot on the diagonal.
  [[nodiscard]] UmfpackFactors by_umfpack(const ColumnView& M) const {
    std::array<double, UMFPACK_CONTROL> control{};
    umfpack_di_defaults(control.data());
    control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
    control[UMFPACK_FIXQ] = 1;
    control[UMFPACK_SINGLETONS] = 0;
    control[UMFPACK_SCALE] = UMFPACK_SCALE_NONE;
    control[UMFPACK_SYM_PIVOT_TOLERANCE] = 0;
    void* made = nullptr;
    if (!fronts_) {
      umfpack_di_qsymbolic(M.n, M.n, M.starts.data(), M.rows.data(), nullptr, order().data(), &made,
                           control.data(), nullptr);
      fronts_.reset(std::exchange(made, nullptr));
    }
    const int status = umfpack_di_numeric(M.starts.data(), M.rows.data(), M.values, fronts_.get(), &made,
                                          control.data(), nullptr);
    UmfpackFactors factors(made);
    if (status != UMFPACK_OK) factors.reset();
    return factors;
  }

  /// Whether it has done so, and with positive pivots.
  [[nodiscard]] bool has_kept_order(const UmfpackFactors& factors) const {
    Eigen::VectorXi rows(symbolic_->n);
    Eigen::VectorXi columns(symbolic_->n);
    Vector pivots(symbolic_->n);
    return umfpack_di_get_numeric(nullptr, nullptr, nullptr, nullptr, nullptr, nullptr, rows.data(),
                                  columns.data(), pivots.data(), nullptr, nullptr,
                                  factors.get()) == UMFPACK_OK &&
           rows == order() && columns == order() && (pivots.array() > 0).all();
  }

  /// The triangle in CHOLMOD's blocks.
  [[nodiscard]] Vector as_supernodes(const TriangularFactor& triangle) const {
    struct Column {
      int supernode;
      int offset;  ///< from a place in the list of rows to the place of its value
    };
    std::vector<Column> columns;
    std::vector<int> next_rows;  // the rows come in ascending order
    for (std::size_t s = 0; s < symbolic_->nsuper; ++s) {
      const Supernode node(*symbolic_, s);
      next_rows.push_back(node.rows);
      for (int j = 0; j < node.columns; ++j)
        columns.push_back({static_cast<int>(s), node.values + j * node.height - node.rows});
    }
    Vector values = Vector::Zero(static_cast<Index>(symbolic_->xsize));
    for (int row = 0; row < std::ssize(columns); ++row)
      for (int k = triangle.starts(row); k < triangle.starts(row + 1); ++k) {
        const auto [supernode, offset] = columns[triangle.columns(k)];
        int& place = next_rows[supernode];
        while (pattern_.rows[place] < row) ++place;
        values(offset + place) = triangle.values(k);
      }
    return values;
  }

  /// In place, as no panel reaches beyond its own columns of the block.
  [[nodiscard]] Vector as_panels(Vector values) const {
    std::vector<double> panel;
    double* target = values.data();
    for (std::size_t s = 0; s < symbolic_->nsuper; ++s) {
      const Supernode node(*symbolic_, s);
      panel.resize(std::max<std::size_t>(panel.size(), PanelPattern::widest * node.height));
      for (int j = 0; j < node.columns; j += PanelPattern::widest) {
        const int columns = std::min(PanelPattern::widest, node.columns - j);
        const int height = node.height - j;
        for (int k = 0; k < columns; ++k) {
          const double* column = values.data() + node.values + (j + k) * node.height + j;
          for (int i = 0; i < k; ++i) panel[i * columns + k] = 0;
          panel[k * columns + k] = 1 / column[k];
          for (int i = k + 1; i < height; ++i) panel[i * columns + k] = column[i];
        }
        target = std::copy_n(panel.data(), columns * height, target);
      }
    }
    values.conservativeResize(static_cast<Index>(pattern_.entries));
    return values;
  }

  Supernodes symbolic_;
  LinearSolver::Size size_;
  PanelPattern pattern_;
  mutable UmfpackFronts fronts_;  ///< from the first LU factorization
};

std::unique_ptr<const Elimination> analyze_symmetric(cholmod_sparse& pattern, Cholmod& common,
                                                     const Elimination::Appraisal& dissection_pays) {
  common.method[0].ordering = CHOLMOD_AMD;
  Supernodes symbolic(cholmod_analyze(&pattern, &common));
  LinearSolver::Size size{common.lnz, common.fl};
  if (dissection_pays(size)) {
    const KeptSignals signals;
    common.method[0].ordering = CHOLMOD_METIS;
    if (Supernodes other{cholmod_analyze(&pattern, &common)};
        other && (!symbolic || common.fl < size.flops)) {
      symbolic = std::move(other);
      size = {common.lnz, common.fl};
    }
  }
  return symbolic ? std::make_unique<SuiteSparse>(std::move(symbolic), size) : nullptr;
}

}  // namespace

bool Elimination::is_available() { return true; }

std::unique_ptr<const Elimination> Elimination::analyze(const CompressedRows& M, bool is_symmetric,
                                                        const Appraisal& dissection_pays) {
  if (M.columns.size() > std::numeric_limits<int>::max() / 2) return nullptr;
  ColumnView view(M);
  cholmod_sparse pattern = view.matrix(is_symmetric, CHOLMOD_PATTERN);
  Cholmod common;
  if (is_symmetric) return analyze_symmetric(pattern, common, dissection_pays);

  const auto release = [&](cholmod_sparse* matrix) { cholmod_free_sparse(&matrix, &common); };
  using Sparse = std::unique_ptr<cholmod_sparse, decltype(release)>;
  std::array<double, 2> one{1, 0};
  const Sparse transposed(cholmod_transpose(&pattern, 0, &common), release);
  const Sparse sum(cholmod_add(&pattern, transposed.get(), one.data(), one.data(), 0, 0, &common), release);
  if (!sum) return nullptr;
  sum->stype = 1;
  return analyze_symmetric(*sum, common, dissection_pays);
}

#else

bool Elimination::is_available() { return false; }

std::unique_ptr<const Elimination> Elimination::analyze(const CompressedRows&, bool, const Appraisal&) {
  return nullptr;
}

#endif

}  // namespace ldlcare
