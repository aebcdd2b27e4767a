#pragma once

#include "tasks/reduction/comparison.hpp"
#include "tasks/reduction/guarantee.hpp"
#include "tasks/reduction/missing_part.hpp"
#include "tasks/solving/dispatch.hpp"

namespace ldlcare {

/// Solves for the two Gramians of a plant, and gives its balanced truncations with their bounds. A stop on
/// request throws Interrupted. All calls are collective.
class Balancer {
 public:
  /// For a problem of first order. Throws InputError.
  Balancer(const Problem& problem, Settings settings);
  Balancer(const Balancer&) = delete;
  Balancer& operator=(const Balancer&) = delete;
  ~Balancer() = default;

  [[nodiscard]] MPI_Comm comm() const { return plant_.B.comm(); }
  [[nodiscard]] const TruncationKind& kind() const { return kind_; }
  [[nodiscard]] const FullPlant& plant() const { return plant_; }
  [[nodiscard]] const Journal& journal() const { return journal_; }
  [[nodiscard]] double tolerance() const { return settings_.tolerance; }
  /// The notes and the work of the solves.
  [[nodiscard]] const Solution& record() const { return journal_.record; }

  /// Whether the open loop is stable, by the check of a solve. The Lyapunov equations then need no other.
  Solution check_open_loop();

  /// Solves the Gramians, or goes on with them, while what they lack matters beside the bound that is wanted
  /// for these singular values. None after a success.
  std::optional<Conclusion> solve(const std::function<double(const Vector&)>& wanted_bound);
  /// The same for a model at the numerical rank, whose bound is to be this share of that of order 0.
  std::optional<Conclusion> solve_to(double share);
  static constexpr double usual_share = 1e-6;

  [[nodiscard]] const Vector& singular_values() const { return method_->singular_values(); }
  [[nodiscard]] Index numerical_rank() const;
  [[nodiscard]] double bound(Index order) const;
  [[nodiscard]] Truncation truncate(Index order) const { return method_->truncate(order); }
  /// At the numerical rank, less the last states if they are only noise.
  [[nodiscard]] Truncation finest() const;

  /// A negative count of frequencies is the most that will be afforded.
  static constexpr int few_frequencies = -4;
  static constexpr int many_frequencies = -40;
  /// With the full plant, at `count` telling frequencies, and at the `further` ones. The errors are those of
  /// this kind, or of `measure`. It takes the place of the factorizations.
  Comparison compare(const StateSpace& reduced, int count, const std::vector<double>& further = {},
                     const std::optional<TruncationKind>& measure = {});

 private:
  std::optional<Conclusion> solve_gramian(bool dual);
  void balance();
  /// Whether the singular values are known well enough for any model.
  [[nodiscard]] bool is_certain() const;
  [[nodiscard]] Conclusion unstable_plant(Complex eigenvalue) const;
  [[nodiscard]] Conclusion missing_gramian(const Solution& failure, bool dual) const;

  Settings settings_;
  TruncationKind kind_;
  FullPlant plant_;
  Journal journal_{comm(), settings_};
  Dispatcher dispatcher_;
  bool is_known_stable_ = false;
  /// Of the control and of the filter equation.
  std::array<std::unique_ptr<Gramian>, 2> gramians_;
  std::array<double, 2> depths_{1, 1};
  std::array<double, 2> shares_{};  ///< of `unknown_`
  std::optional<SquareRootMethod> method_;
  double unknown_ = 0;  ///< what the errors of the Gramians may add to a bound
};

inline Conclusion interruption() { return {Reason::diverged_interrupted, "it was stopped on request"}; }

}  // namespace ldlcare
