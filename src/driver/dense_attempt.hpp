#pragma once

#include "driver/factors.hpp"
#include "driver/finish.hpp"

namespace ldlcare {

/// One attempt of a dense method, which puts its X into `result` if it gets one. Collective.
Judgement attempt_dense(Job& job, Method method, Factors& result);

}  // namespace ldlcare
