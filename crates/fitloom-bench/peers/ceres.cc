// Ceres with one residual block, a hand-written Jacobian and its faster dense solver.
#include <ceres/ceres.h>

#include "problem.h"

struct Cost : ceres::CostFunction {
  const Problem& problem;
  const double* y;

  Cost(const Problem& problem, const double* y) : problem(problem), y(y) {
    set_num_residuals(problem.points);
    mutable_parameter_block_sizes()->push_back(problem.start.size());
  }

  bool Evaluate(double const* const* p, double* residuals, double** jacobians) const override {
    problem.evaluate(p[0], y, residuals, jacobians ? jacobians[0] : nullptr);
    return true;
  }
};

int main(int, char** arguments) {
  const Problem problem(arguments[2]);
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_NORMAL_CHOLESKY;
  options.function_tolerance = kTolerance;
  options.logging_type = ceres::SILENT;
  report(problem, [&](const double* y) {
    std::vector<double> p = problem.start;
    ceres::Problem fit;
    fit.AddResidualBlock(new Cost(problem, y), nullptr, p.data());
    ceres::Solver::Summary summary;
    ceres::Solve(options, &fit, &summary);
    return Outcome{2 * summary.final_cost, size_t(summary.num_jacobian_evaluations)};
  });
}
