#include "system/equation/forms.hpp"

#include "ldlcare/errors.hpp"
#include "petsc/text.hpp"
#include "system/equation/operand.hpp"
#include "system/equation/weight_inertia.hpp"

namespace ldlcare {
namespace {

/// Builds the equation of one problem. Under `dual`, "inputs" and "outputs" are those of the dual system.
class FormBuilder {
 public:
  FormBuilder(const Problem& problem, std::shared_ptr<const Pencil> pencil)
      : problem_(problem),
        Q_(problem, "Q", problem.Q),
        R_(problem, "R", problem.R),
        S_(problem, "S", problem.S),
        D_(problem, "D", problem.D) {
    eq_.pencil = std::move(pencil);
    eq_.form = problem.form;
    eq_.gamma = problem.gamma;
    eq_.dual = problem.dual;
  }

  Equation build() && {
    check_gamma();
    switch (eq_.form) {
      case Form::general:
        general();
        break;
      case Form::lqr:
        lqr();
        break;
      case Form::lqg:
        lqg();
        break;
      case Form::hinf:
        hinf();
        break;
      case Form::br:
        bounded_real();
        break;
      case Form::pr:
        positive_real();
        break;
      case Form::lyapunov:
        lyapunov();
        break;
    }
    return std::move(eq_);
  }

 private:
  void general() {
    refuse_unless(D_.is_zero(), D_, "choose lqr, lqg, br or pr for a system with feed-through");
    const Operand B1(problem_, "B1", problem_.B1);
    refuse_unless(B1.is_zero(), B1, "choose hinf, or lqr to leave the disturbances out");
    read_system();
    read_weights();
    require_invertible(eq_.R.cwiseAbs(), R_.label());
  }

  /// The cost yᵀQy + 2 xᵀSu + uᵀRu of y = Cx + Du.
  void lqr() {
    read_system();
    read_weights();
    // xᵀS sees the input through the algebraic unknowns, like an output.
    const Small direct = eq_.pencil->feedthrough(eq_.B, eq_.S);
    eq_.R += direct + direct.transpose();
    const Small D = feedthrough();
    require_invertible(add_feedthrough(D, eq_.Q), R_.label() + (D.isZero(0) ? "" : " + D'QD"));
  }

  void lqg() {
    refuse_unless(S_.is_zero(), S_, "it sets S = C'D; choose lqr or general for a cross term of your own");
    read_system();
    read_weights();
    const Small D = feedthrough();
    require_invertible(add_feedthrough(D, identity(D.rows())), R_.label() + (D.isZero(0) ? "" : " + D'D"));
  }

  /// B = [B₁ B₂] and R = diag(−γ²I, R). The filter measures and estimates the same outputs.
  void hinf() {
    refuse_unless(S_.is_zero(), S_, "choose general and give the whole R and S");
    refuse_unless(D_.is_zero(), D_, "choose general and put the feed-through into R and S");
    const Operand B1(problem_, "B1", problem_.B1);
    if (!B1.given()) B1.refuse("is missing: the equation hinf needs the disturbance inputs");
    Tall disturbances = B1.tall(eq_.rows());
    eq_.Ct = outputs();
    eq_.B = problem_.dual ? eq_.Ct : inputs();
    if (problem_.dual) std::swap(eq_.Ct, disturbances);
    read_weights();
    const Index m1 = disturbances.cols();
    const Index m2 = eq_.B.cols();
    eq_.B = side_by_side({disturbances, eq_.B});
    eq_.disturbances = m1;
    eq_.S = Tall(eq_.rows(), m1 + m2);
    eq_.R = block_diagonal(-eq_.gamma * eq_.gamma * identity(m1), eq_.R);
    const Small D = eq_.pencil->feedthrough(eq_.B, eq_.Ct);
    const Small terms = add_feedthrough(D, eq_.Q);
    if (weight_inertia(eq_.comm(), eq_.R.bottomRightCorner(m2, m2), terms.bottomRightCorner(m2, m2))
            .positive < m2)
      R_.refuse("is singular or indefinite, but hinf needs a positive definite weight on the controls");
    if (weight_inertia(eq_.comm(), eq_.R, terms).negative < m1)
      throw InputError("gamma = " + text(eq_.gamma) +
                       " is too small: the disturbances reach the outputs with a larger gain through the "
                       "algebraic equations");
  }

  /// Q = I, R = DᵀD − γ²I, S = CᵀD
  void bounded_real() {
    read_unweighted_system();
    eq_.Q = identity(eq_.Ct.cols());
    eq_.R = -eq_.gamma * eq_.gamma * identity(eq_.B.cols());
    const Small D = feedthrough();
    const Small terms = add_feedthrough(D, eq_.Q);
    if (weight_inertia(eq_.comm(), eq_.R, terms).negative < eq_.B.cols())
      throw InputError("gamma = " + text(eq_.gamma) + " is too small: it must exceed " + text(norm2(D)) +
                       ", the norm of " + feedthrough_label());
  }

  /// Q = 0, R = −(D + Dᵀ), S = −Cᵀ
  void positive_real() {
    read_unweighted_system();
    const Index m = eq_.B.cols();
    if (eq_.Ct.cols() != m)
      throw InputError("the equation pr needs as many outputs as inputs, but " + label_of(problem_, "B") +
                       " and " + label_of(problem_, "C") + " have " +
                       std::to_string(problem_.dual ? eq_.Ct.cols() : m) + " and " +
                       std::to_string(problem_.dual ? m : eq_.Ct.cols()));
    const Small D = feedthrough();
    eq_.Q = Small::Zero(m, m);
    eq_.R = -(D + D.transpose());
    eq_.S.local() = -eq_.Ct.local();
    if (weight_inertia(eq_.comm(), eq_.R, symmetric_part(D.cwiseAbs()) * 2).negative < m)
      throw InputError("the equation pr needs a positive definite D + D', but for " + feedthrough_label() +
                       " its smallest eigenvalue is " + text(symmetric_eigen(-eq_.R).values(0)));
  }

  void lyapunov() {
    refuse_unless(S_.is_zero(), S_, "choose general or lqr");
    if (problem_.dual && !Q_.given())
      refuse_unless(R_.is_identity(), R_, "the weight between B and B' is called Q in the dual equation");
    eq_.Ct = problem_.dual ? inputs() : outputs();
    eq_.B = eq_.S = Tall(eq_.rows(), 0);
    eq_.Q = read_Q();
  }

  void check_gamma() const {
    const double gamma = eq_.gamma;
    const std::string equation = "the equation " + to_string(eq_.form);
    if (eq_.form != Form::hinf && eq_.form != Form::br) {
      if (gamma != 0) throw InputError("gamma is given, but " + equation + " has none; choose hinf or br");
    } else if (gamma == 0) {
      throw InputError("gamma is missing: " + equation + " needs a positive -gamma");
    } else if (gamma < 0 || !std::isnormal(gamma * gamma)) {
      throw InputError("gamma is " + text(gamma) + ", but must be positive, with a finite, nonzero square");
    }
  }

  void refuse_unless(bool harmless, const Operand& unused, const std::string& advice) const {
    if (!harmless)
      unused.refuse("is given, but the equation " + to_string(eq_.form) + " does not use it: " + advice);
  }

  /// The forms that design a controller take B and B₂ for each other.
  [[nodiscard]] Tall inputs() const {
    const Operand B(problem_, "B", problem_.B);
    const Operand B2(problem_, "B2", problem_.B2);
    const bool regulator = eq_.form == Form::lqr || eq_.form == Form::lqg;
    if (eq_.form == Form::hinf) return (B.given() && !B2.given() ? B : B2).tall(eq_.rows());
    return (regulator && B2.given() && !B.given() ? B2 : B).tall(eq_.rows());
  }

  [[nodiscard]] Tall outputs() const { return Operand(problem_, "C", problem_.C).wide(eq_.rows()); }

  void read_system() {
    eq_.B = inputs();
    eq_.Ct = outputs();
    if (problem_.dual) std::swap(eq_.B, eq_.Ct);
  }

  void read_unweighted_system() {
    const std::string advice = "it makes its weights from D; leave it out, or choose general";
    refuse_unless(Q_.is_identity() || (eq_.form == Form::pr && Q_.is_zero()), Q_, advice);
    refuse_unless(R_.is_identity(), R_, advice);
    refuse_unless(S_.is_zero(), S_, advice);
    read_system();
    eq_.S = Tall(eq_.rows(), eq_.B.cols());
  }

  [[nodiscard]] Small read_Q() const {
    const std::string B = eq_.form == Form::hinf ? "B1" : "B";
    return Q_.weight(eq_.Ct.cols(), problem_.dual ? "to weight the columns of " + B + " in the dual equation"
                                                  : "to weight the rows of C");
  }

  void read_weights() {
    const Index m = eq_.B.cols();
    const std::string B = eq_.form == Form::hinf ? "B2" : "B";
    eq_.Q = read_Q();
    eq_.R = R_.weight(
        m, problem_.dual ? "to weight the rows of C in the dual equation" : "to weight the columns of " + B);
    eq_.S = S_.is_zero() ? Tall(eq_.rows(), m) : S_.tall(eq_.rows(), m);
  }

  /// D, with what the algebraic equations add to it.
  [[nodiscard]] Small feedthrough() const {
    const Index m = eq_.B.cols();
    const Index p = eq_.Ct.cols();
    const std::string meaning = "the rows of C by the columns of B";
    const Small D = problem_.dual ? Small(D_.small(m, p, meaning).transpose()) : D_.small(p, m, meaning);
    return D + eq_.pencil->feedthrough(eq_.B, eq_.Ct);
  }

  [[nodiscard]] std::string feedthrough_label() const {
    return D_.label() + (D_.given() ? "" : " (not given, so zero)") +
           (eq_.pencil->is_descriptor() ? " plus the feed-through of the algebraic equations" : "");
  }

  /// R += DᵀWD and S += CᵀWD. Returns the size of the terms of R.
  Small add_feedthrough(const Small& D, const Small& W) {
    const Small size_of_D = D.cwiseAbs();
    Small terms = eq_.R.cwiseAbs() + size_of_D.transpose() * W.cwiseAbs() * size_of_D;
    if (!terms.allFinite()) D_.refuse("is too large: the weights that are made from it overflow");
    if (D.isZero(0)) return terms;
    eq_.R = symmetric_part(eq_.R + D.transpose() * W * D);
    eq_.S.add_product(eq_.Ct, W * D);
    return terms;
  }

  void require_invertible(const Small& terms, const std::string& label) const {
    if (problem_.discrete) return;  // there R + BᵀXB is inverted
    const WeightInertia inertia = weight_inertia(eq_.comm(), eq_.R, terms);
    const Index rank = inertia.positive + inertia.negative;
    if (rank < eq_.R.rows())
      throw InputError(label + " is singular: its rank is " + std::to_string(rank) + " of " +
                       std::to_string(eq_.R.rows()) + ", and the equation needs its inverse");
  }

  const Problem& problem_;
  Operand Q_;
  Operand R_;
  Operand S_;
  Operand D_;
  Equation eq_;
};

}  // namespace

Equation apply_form(const Problem& problem, std::shared_ptr<const Pencil> pencil) {
  return FormBuilder(problem, std::move(pencil)).build();
}

}  // namespace ldlcare
