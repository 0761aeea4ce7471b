#pragma once

// Outliers: glitches and loose cables. A measurement is set aside when no other supports it, and a
// confirmation then decides: a repeat, or its neighbours if it cannot be repeated.

#include <functional>
#include <vector>

#include "core/plan/data/dataset.h"
#include "core/plan/data/vacancies.h"
#include "core/plan/memory.h"

namespace sweepless {

// Setting measurements aside can uncover more, this many times in a round.
inline constexpr int kScreenings = 3;

// A size for each measurement, in the unit of the data.
using Threshold = std::function<double(int measurement)>;

// What repeats of a frequency say about each measurement.
struct RepeatVerdicts {
  std::vector<bool> confirmed;  // A repeat agrees with it.
  // A repeat that is trusted more does not, or it is an instrument's mark for an overload.
  std::vector<bool> contradicted;
};
// If the plant's frequencies drift, `model` bridges the readings. Without one, they all agree.
RepeatVerdicts JudgeRepeats(const Dataset& data, const NoiseEstimate& noise,
                            const Modal& model = {});

// A mode that shows at one frequency in use and at no other.
struct LoneMode {
  int mode;
  int measurement;
  double height;  // At that measurement.
};
// The modes of `model` that exceed `visible` at one measurement, and at all others stay below
// `tail` times that and below `hidden`.
std::vector<LoneMode> FindLoneModes(const Dataset& data, const Modal& model,
                                    const Threshold& visible, const Threshold& hidden, double tail);

// The measurements to set aside, ascending: the contradicted ones, and those of `suspects` that are
// not next to another, since two that deviate side by side are more likely a feature of the plant.
// If many are suspect, it is the model that is wrong, and none of them is.
std::vector<int> ChooseOutliers(const Dataset& data, const RepeatVerdicts& repeats,
                                const std::vector<int>& suspects);

// The vacant frequencies that would settle the outliers that are still in doubt.
std::vector<double> FindConfirmations(const Dataset& data, const RepeatVerdicts& repeats,
                                      const Vacancies& vacancies);

}  // namespace sweepless
