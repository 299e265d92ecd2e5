// What the C++ peers share: the problem's file, the model with its Jacobian, and the timing.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <vector>

// A fit ends when a step changes chi-square by less than this share.
constexpr double kTolerance = 1e-8;

struct Problem {
  size_t peaks, points;
  std::vector<double> start, x;
  std::vector<std::vector<double>> sets;

  explicit Problem(const char* path) {
    std::ifstream file(path, std::ios::binary);
    auto take = [&](size_t count) {
      std::vector<double> numbers(count);
      file.read(reinterpret_cast<char*>(numbers.data()), count * sizeof(double));
      return numbers;
    };
    const auto counts = take(4);
    peaks = counts[0], points = counts[1], start = take(counts[3]), x = take(points);
    for (size_t set = 0; set < counts[2]; ++set) sets.push_back(take(points));
  }

  // Either output may be null. The Jacobian is stored by rows.
  void evaluate(const double* p, const double* y, double* residuals, double* jacobian) const {
    const size_t size = start.size();
    std::vector<double> inverse(peaks), norm(peaks);
    for (size_t k = 0; k < peaks; ++k) inverse[k] = 1 / p[3 * k + 2], norm[k] = inverse[k] / std::sqrt(2 * M_PI);
    for (size_t i = 0; i < points; ++i) {
      double value = p[size - 2] * x[i] + p[size - 1];
      double* row = jacobian ? jacobian + i * size : nullptr;
      for (size_t k = 0; k < peaks; ++k) {
        const double u = (x[i] - p[3 * k + 1]) * inverse[k], shape = norm[k] * std::exp(-0.5 * u * u);
        const double peak = p[3 * k] * shape;
        value += peak;
        if (row) row[3 * k] = shape, row[3 * k + 1] = peak * u * inverse[k], row[3 * k + 2] = peak * (u * u - 1) * inverse[k];
      }
      if (row) row[size - 2] = x[i], row[size - 1] = 1;
      if (residuals) residuals[i] = value - y[i];
    }
  }
};

struct Outcome {
  double chisqr = 0;
  size_t evaluations = 0;
};

// Fits every set, at least three times and for a second, and prints the least time.
template <class Fit>
void report(const Problem& problem, Fit fit) {
  using Clock = std::chrono::steady_clock;
  auto since = [](Clock::time_point began) { return std::chrono::duration<double>(Clock::now() - began).count(); };
  double least = INFINITY;
  Outcome total;
  const auto first = Clock::now();
  for (int repeats = 0; repeats < 3 || since(first) < 1; ++repeats) {
    const auto began = Clock::now();
    total = {};
    for (const auto& y : problem.sets) {
      const Outcome outcome = fit(y.data());
      total.chisqr += outcome.chisqr, total.evaluations += outcome.evaluations;
    }
    least = std::min(least, since(began));
  }
  std::printf("%.9g %.17g %zu\n", least, total.chisqr, total.evaluations);
}
