#pragma once

#include <vector>

namespace sweepless::campaign {

// How some values are spread. Without values, all is 0.
struct Spread {
  int count = 0;
  double median = 0, mean = 0, min = 0, max = 0;
  double deviation = 0;  // The sample standard deviation; 0 for one value.
  // The median distance from the median, scaled to equal `deviation` for Gaussian values. A few
  // faulty units do not move it.
  double robust_deviation = 0;
};

Spread SpreadOf(std::vector<double> values);

// 0 without values.
double Median(std::vector<double> values);

}  // namespace sweepless::campaign
