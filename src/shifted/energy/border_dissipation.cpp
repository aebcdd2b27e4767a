#include "linalg/aij.hpp"
#include "petsc/collective.hpp"
#include "shifted/energy/dissipation.hpp"

namespace ldlcare {
namespace {

/// Coordinates with a few more rows, which the last rank holds.
class Stack {
 public:
  Stack(const Rows& top, Index more)
      : top_(top),
        more_(more),
        own_(rank_of(top.comm) + 1 == size_of(top.comm) ? more : 0),
        rows_(rows_with(top.comm, static_cast<PetscInt>(top.local + own_))) {}

  [[nodiscard]] Tall operator()(const Tall& top, const Small& bottom) const {
    Tall both = Tall::uninitialized(rows_, top.cols());
    both.local().topRows(top_.local) = top.local();
    both.local().bottomRows(own_) = bottom.topRows(own_);
    return both;
  }

  [[nodiscard]] Tall top(const Tall& both) const { return {top_, Small(both.local().topRows(top_.local))}; }

  [[nodiscard]] Small bottom(const Tall& both) const {
    Small rows = Small::Zero(more_, both.cols());
    rows.topRows(own_) = both.local().bottomRows(own_);
    sum_in_place(rows_.comm, rows);
    return rows;
  }

 private:
  Rows top_;
  Index more_;
  Index own_;
  Rows rows_;
};

}  // namespace

Dissipation with_border(const Dissipation& interior, const Pencil& pencil, const BorderBasis& border,
                        double coupling_rate) {
  const Index k = border.Z.cols();
  const Stack stack(interior.scales.rows(), k);
  const auto with_diagonal = [stack](const SymmetricMap& map, double factor) {
    return [=](const Tall& xi) { return stack(map(stack.top(xi)), factor * stack.bottom(xi)); };
  };
  Small own_b = Small::Zero(k, interior.b.cols());
  own_b.rightCols(k) = coupling_rate * identity(k);

  return {.N = with_diagonal(interior.N, 2 * coupling_rate),
          .precondition = with_diagonal(interior.precondition, 1 / (2 * coupling_rate)),
          .scales = stack(interior.scales, Small::Constant(k, 1, 2 * coupling_rate)),
          .b = stack(interior.b, own_b),
          .to_state =
              [stack, to_state = interior.to_state, Z = border.Z](const Tall& xi) {
                Tall x = to_state(stack.top(xi));
                x.add_product(Z, stack.bottom(xi));
                return x;
              },
          .from_output = [stack, from_output = interior.from_output,
                          Z = border.Z](const Tall& w) { return stack(from_output(w), inner(Z, w)); },
          // A semidefinite function that falls strictly is definite.
          .is_positive_with =
              [is_positive_with = interior.is_positive_with](const SymmetricMap&, bool is_semidefinite) {
                return is_semidefinite &&
                       is_positive_with([](const Tall& xi) { return Tall(xi.rows(), xi.cols()); }, true);
              },
          .border_outputs = pencil.Et_times(border.V)};
}

}  // namespace ldlcare
