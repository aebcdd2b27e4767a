#pragma once

#include <string>

#include "methods/context.hpp"

namespace ldlcare {

/// Thrown on every rank when the budget of a journal is used up.
struct OverBudget {};

void add_work(Work& total, const Work& more);

/// Follows one solve: it keeps the record, serves the user's callbacks and holds the budget.
class Journal {
 public:
  Journal(MPI_Comm comm, const Settings& settings) : comm_(comm), settings_(settings) {}
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;
  ~Journal() = default;

  /// The methods, notes, steps, shifts and moved eigenvalues so far.
  Solution record;
  /// Saves the accepted iterate, for Action::snapshot.
  std::function<void(const Pending&)> snapshot;

  /// It refers to this.
  [[nodiscard]] Observer observer();

  [[nodiscard]] double seconds() const { return MPI_Wtime() - start_; }
  /// Whether the user's limit allows another outer step.
  [[nodiscard]] bool has_steps_left() const {
    return settings_.max_steps == 0 || std::ssize(record.history) < settings_.max_steps;
  }

  void begin_method(const std::string& name);
  /// Tells the user what the work turns to.
  void enter(const std::string& phase) const {
    if (settings_.on_phase) settings_.on_phase(phase);
  }
  /// Serves Settings::control. Collective.
  void poll(const Pending& pending = {}) const;
  /// For the `poll` of long_work on dense matrices of this order; empty if they take no time. It refers to
  /// this.
  [[nodiscard]] std::function<void()> poller(Index order = std::numeric_limits<Index>::max()) const;
  void add_note(const std::string& note);
  void log_step(const Step& step);
  /// Limits the work from now on; infinity lifts the limit.
  void set_budget(double work) { budget_ = work; }

 private:
  void forecast();
  void spend(double work);

  MPI_Comm comm_;
  const Settings& settings_;
  bool has_forecast_ = false;
  double start_ = MPI_Wtime();
  double budget_ = std::numeric_limits<double>::infinity();
};

}  // namespace ldlcare
