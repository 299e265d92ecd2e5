// GSL's Levenberg-Marquardt with a hand-written Jacobian, its Cholesky solver and one workspace.
#include <gsl/gsl_blas.h>
#include <gsl/gsl_multifit_nlinear.h>

#include "problem.h"

struct Set {
  const Problem& problem;
  const double* y;
};

int main(int, char** arguments) {
  const Problem problem(arguments[2]);
  Set set{problem, nullptr};
  gsl_multifit_nlinear_fdf functions{};
  functions.f = [](const gsl_vector* p, void* data, gsl_vector* residuals) {
    const Set& set = *static_cast<Set*>(data);
    set.problem.evaluate(p->data, set.y, residuals->data, nullptr);
    return 0;
  };
  functions.df = [](const gsl_vector* p, void* data, gsl_matrix* jacobian) {
    static_cast<Set*>(data)->problem.evaluate(p->data, nullptr, nullptr, jacobian->data);
    return 0;
  };
  functions.n = problem.points, functions.p = problem.start.size(), functions.params = &set;
  auto settings = gsl_multifit_nlinear_default_parameters();
  settings.solver = gsl_multifit_nlinear_solver_cholesky;
  auto* work = gsl_multifit_nlinear_alloc(gsl_multifit_nlinear_trust, &settings, functions.n, functions.p);
  report(problem, [&](const double* y) {
    set.y = y;
    const auto start = gsl_vector_const_view_array(problem.start.data(), functions.p);
    gsl_multifit_nlinear_init(&start.vector, &functions, work);
    // GSL's own driver ignores its tolerance on chi-square.
    double chisqr = INFINITY, before;
    do {
      before = chisqr;
      gsl_multifit_nlinear_iterate(work);
      gsl_blas_ddot(work->f, work->f, &chisqr);
    } while (before - chisqr > kTolerance * chisqr);
    return Outcome{chisqr, functions.nevalf};
  });
  gsl_multifit_nlinear_free(work);
}
