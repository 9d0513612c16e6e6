#include "input/lab/similarity.h"

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/lapack_full_matrix.h>

#include <cmath>

namespace turbid {
namespace {

Point centroid_of(const std::vector<Point> &points) {
  Point mean{};
  for (const Point &point : points)
    mean = along(mean, point, 1 / double(points.size()));
  return mean;
}

/// The singular value decomposition of the mean product of the offsets from the centroids.
struct Covariance : dealii::LAPACKFullMatrix<double> {
  Covariance(const std::vector<Point> &left, const std::vector<Point> &right)
      : LAPACKFullMatrix(3) {
    const Point left_mean = centroid_of(left);
    const Point right_mean = centroid_of(right);
    for (std::size_t i = 0; i < left.size(); ++i)
      for (int row = 0; row < 3; ++row)
        for (int column = 0; column < 3; ++column)
          (*this)(row, column) += (left[i][row] - left_mean[row]) *
                                  (right[i][column] - right_mean[column]) / double(left.size());
    compute_svd();
  }
};

} // namespace

// Umeyama's method: the rotation is U diag(1, 1, sign) V^T, where the sign sets its handedness.
Similarity Similarity::fit(const std::vector<Point> &points, const std::vector<Point> &targets,
                           bool mirrors) {
  const Covariance svd(targets, points);
  dealii::FullMatrix<double> closest(3);
  svd.get_svd_u().mmult(closest, svd.get_svd_vt());
  const double sign = (closest.determinant() < 0) == mirrors ? 1 : -1;
  Similarity best;
  for (int row = 0; row < 3; ++row)
    for (int column = 0; column < 3; ++column)
      best.rows[row][column] =
          closest(row, column) + (sign - 1) * svd.get_svd_u()(row, 2) * svd.get_svd_vt()(2, column);
  best.scale = (svd.singular_value(0) + svd.singular_value(1) + sign * svd.singular_value(2)) /
               std::pow(spread_of(points), 2);
  best.shift = along(centroid_of(targets), best(centroid_of(points)), -1);
  return best;
}

double spread_of(const std::vector<Point> &points) {
  const Covariance svd(points, points);
  return std::sqrt(svd.singular_value(0) + svd.singular_value(1) + svd.singular_value(2));
}

bool are_nearly_in_line(const std::vector<Point> &points) {
  constexpr double least_width = 0.05; // over the length
  const Covariance svd(points, points);
  return !(svd.singular_value(1) > least_width * least_width * svd.singular_value(0));
}

} // namespace turbid
