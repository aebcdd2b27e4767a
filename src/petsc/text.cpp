#include "petsc/text.hpp"

#include <sstream>

namespace ldlcare {

std::string text(double value, int digits) {
  std::ostringstream stream;
  stream.precision(digits);
  stream << value + 0.0;  // −0 + 0 = 0
  return stream.str();
}

std::string text(std::complex<double> value, int digits) {
  const std::string real = text(value.real(), digits);
  return std::abs(value.imag()) <= 1e-12 * std::abs(value.real())
             ? real
             : real + " +- " + text(std::abs(value.imag()), digits) + "i";
}

}  // namespace ldlcare
