#include "input/lab/similarity.h"

#include <turbid/base/errors.h>

#include <deal.II/lac/lapack_templates.h>

namespace turbid {
namespace {

Point centroid_of(const std::vector<Point> &points) {
  Point mean{};
  for (const Point &point : points)
    mean = along(mean, point, 1 / double(points.size()));
  return mean;
}

/// Of the products of the offsets from the centroids.
std::array<Point, 3> covariance_of(const std::vector<Point> &left,
                                   const std::vector<Point> &right) {
  const Point left_mean = centroid_of(left);
  const Point right_mean = centroid_of(right);
  std::array<Point, 3> mean{};
  for (std::size_t i = 0; i < left.size(); ++i)
    for (int axis = 0; axis < 3; ++axis)
      mean[axis] = along(mean[axis], along(right[i], right_mean, -1),
                         (left[i][axis] - left_mean[axis]) / double(left.size()));
  return mean;
}

/// Gives the ascending eigenvalues of a symmetric matrix, whose rows become the eigenvectors.
template <std::size_t N>
std::array<double, N> diagonalize(std::array<std::array<double, N>, N> &matrix) {
  const dealii::types::blas_int size = N;
  const dealii::types::blas_int n_work = 8 * N;
  dealii::types::blas_int failure = 0;
  std::array<double, N> values{};
  std::array<double, 8 * N> work{};
  dealii::syev("V", "U", &size, matrix[0].data(), &size, values.data(), work.data(), &n_work,
               &failure);
  if (failure != 0)
    throw RunError("LAPACK could not fit the landmarks.");
  return values;
}

} // namespace

// The best rotation is the quaternion with the largest eigenvalue of Horn's matrix.
Similarity Similarity::fit(const std::vector<Point> &points, const std::vector<Point> &targets,
                           bool mirrors) {
  const double sign = mirrors ? -1 : 1;
  const std::array<Point, 3> covariance = covariance_of(points, targets);
  const auto [xx, xy, xz] = covariance[0];
  const auto [yx, yy, yz] = covariance[1];
  const auto [zx, zy, zz] = along({}, covariance[2], sign);
  std::array<std::array<double, 4>, 4> horn{{{xx + yy + zz, yz - zy, zx - xz, xy - yx},
                                             {yz - zy, xx - yy - zz, xy + yx, zx + xz},
                                             {zx - xz, xy + yx, yy - xx - zz, yz + zy},
                                             {xy - yx, zx + xz, yz + zy, zz - xx - yy}}};
  Similarity best;
  best.scale = diagonalize(horn).back() / std::pow(spread_of(points), 2);
  const auto [w, x, y, z] = horn.back();
  best.rows = {{{1 - 2 * (y * y + z * z), 2 * (x * y - w * z), sign * 2 * (x * z + w * y)},
                {2 * (x * y + w * z), 1 - 2 * (x * x + z * z), sign * 2 * (y * z - w * x)},
                {2 * (x * z - w * y), 2 * (y * z + w * x), sign * (1 - 2 * (x * x + y * y))}}};
  best.shift = along(centroid_of(targets), best(centroid_of(points)), -1);
  return best;
}

double spread_of(const std::vector<Point> &points) {
  const std::array<Point, 3> covariance = covariance_of(points, points);
  return std::sqrt(covariance[0][0] + covariance[1][1] + covariance[2][2]);
}

bool are_nearly_in_line(const std::vector<Point> &points) {
  constexpr double least_width = 0.05; // over the length
  std::array<Point, 3> covariance = covariance_of(points, points);
  const Point variances = diagonalize(covariance);
  return !(variances[1] > least_width * least_width * variances[2]);
}

} // namespace turbid
