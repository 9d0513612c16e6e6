#pragma once

#include <turbid/base/point.h>

#include <deal.II/base/point.h>

namespace turbid {

template <int dim>
dealii::Point<dim> to_deal_ii(const Point &position) {
  dealii::Point<dim> point;
  for (int axis = 0; axis < dim; ++axis)
    point[axis] = position[axis];
  return point;
}

} // namespace turbid
