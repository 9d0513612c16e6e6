#include <turbid/problem/model.h>

#include <turbid/base/errors.h>

namespace turbid {

std::unique_ptr<Evolution> Solver::start(const Source & /*source*/) {
  throw InputError("Problem", "One of the Models cannot solve transient problems. Take it out of "
                              "the list, or choose a stationary problem.");
}

} // namespace turbid
