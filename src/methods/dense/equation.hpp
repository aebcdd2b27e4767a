#pragma once

#include "ldlcare/problem.hpp"
#include "linalg/small.hpp"

namespace ldlcare {

/// The general equation with an invertible E.
struct DenseEquation {
  Small A;
  Small E;
  Small B;
  Small Ct;
  Small S;
  Small Q;
  Small R;
  Form form = Form::general;
};

}  // namespace ldlcare
