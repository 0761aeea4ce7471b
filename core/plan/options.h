#pragma once

#include <vector>

namespace sweepless {

// One way to pass validation: over the last `tests` fresh measurements, every prediction error and
// change of the model was within `earlier` tolerances, and in the last round within `last`.
struct ValidationRule {
  int tests = 0;
  double earlier = 0, last = 0;
};

// The default strategy's policy. A length is a share of the band, in Axis's positions, and an error
// is in tolerances, unless it says otherwise. Constants that only guard against rounding, bound the
// work or follow from a distribution stay beside their code.
struct PlannerOptions {
  // An error or a change of this size does harm. A smaller one is no outlier and no jump, needs no
  // more poles in a sweep, and is left to the reduction of an interpolant.
  double harmful_error = 0.5;

  // Estimate.

  // Of this many measurements that arrive together, or more, some are held out to test the model.
  // If no more can come, the second number is enough.
  int least_sweep = 18;
  int least_final_sweep = 8;
  // A sweep's residuals are noise if neighbours correlate by less than this, beyond chance.
  double white_correlation = 0.2;
  // Nothing is fitted closer than this, so declared noise below it may be interpolated.
  double closest_fit = 3e-3;
  // Where the noise is unknown, a pole must change the fit by this much. A closer fit would chase
  // an instrument's ripple and the steps between its ranges.
  double harmless_change = 0.12;
  // The evidence, as twice a log-likelihood ratio, that it takes to leave the expected shape of
  // unknown noise.
  double shape_evidence = 16;
  // Noise that grows with the value, and is more than this share of it, would explain away any
  // peak.
  double most_proportional_noise = 0.08;
  // No entry is taken as quieter than this share of the noisiest, lest it demand poles of its own.
  double quietest_entry = 0.2;
  // The weight of a round in the running mean of an estimator's prediction errors.
  double score_weight = 0.4;
  // How much the models' changes count beside those errors. Through noise, an interpolant can
  // predict well and still sprout peaks between the samples.
  double change_weight = 0.5;
  // Interpolation is given up on noisy data from this many measurements on, if it predicts worse.
  int drop_count = 40;

  // The prediction error has stalled if its median over this many rounds has not halved since the
  // span before. A replicate that is then missed by the tolerance shows noise.
  int stall_rounds = 7;
  // Undeclared data may be exact once it is interpolated within the first, and is if a replicate is
  // then predicted within the second.
  double maybe_exact = 5;
  double exact_replicate = 1e-3;
  // This many replicates, which show this share of the residuals' variance, prove noise.
  int least_replicates = 4;
  double noisy_share = 0.35;

  // An outlier is this many standard deviations from what the others predict, which circular
  // Gaussian noise is once in 10⁸ readings.
  double outlier_deviations = 4.3;
  // A mode belongs to one measurement alone if it is at most this share as high at any other.
  // Picks crowd in on a false mode of an interpolant and squeeze it far narrower than a
  // regression's.
  double noisy_lone_tail = 0.1;
  double exact_lone_tail = 0.003;
  // The regression judges outliers and noise once each entry has this many residuals to spare.
  int judging_freedom = 10;

  // Errors have stopped falling if their median over this many rounds has not halved since the span
  // before. That calls for a check.
  int check_rounds = 4;

  // Assess.

  // Any one rule validates a model. For an interpolant, errors that fall steeply mean that the
  // plant has been found; errors that linger come from weak modes, and take more tests to trust.
  std::vector<ValidationRule> interpolation_rules = {{2, 0.01, 0.01}, {4, 1, 0.1}, {6, 0.5, 0.5}};
  std::vector<ValidationRule> regression_rules = {{4, 0.7, 0.7}};
  std::vector<ValidationRule> sweep_rules = {{4, 1, 1}};
  // No gap may be wider than those of the even start.
  double widest_gap = 0.26;
  // The regression's uncertainty must be within this, which leaves room for the reduced model.
  double uncertainty_share = 0.9;
  // The share of that room that the reduced model may take.
  double noisy_slack = 0.7;
  // An uncertainty of this much, where nothing can be measured, will not come down.
  double blocked_uncertainty = 2;
  // This many times the ideal design's error is promised as reachable.
  double reachable = 1.6;
  // If noise puts the tolerance out of reach, the plant is still identified to this many times the
  // noise, and with this many measurements, which gives the size of the noise within a tenth.
  double noise_limit = 4;
  int noise_limited_count = 48;

  // A resonance is a pole pair in the band with a half-width below this.
  double broadest_resonance = 0.05;
  // A resonance that was found says e times less about hidden ones for each of this many e-folds
  // that it stands above the tolerance.
  double height_reach = 3;
  // Before its own resonances are counted, a plant is taken to be like one on which this much
  // weight of resonances was found, in this much of a search that missed nothing; see ModePrior. A
  // plant that has shown no resonance seldom has one.
  double usual_weight = 1;
  double usual_search = 2.5;
  double weight_if_none = 0.1;
  // The usual half-width of a resonance, how many found ones that counts for, and the standard
  // deviation of the logarithm of the damping within one plant.
  double usual_half_width = 1.5e-3;
  double usual_count = 0.5;
  double damping_spread = 0.8;
  // Data is flat if it varies by less than this.
  double flat_data = 5;
  // Unless the spec says, the search ends at this risk, or at a count that grows with the order,
  // and is low for a plant without resonances. A gap that is expected to hide `suspicious_gap`
  // resonances gets a few more measurements.
  double safe_risk = 0.001;
  double smooth_search = 14;
  double least_search = 34;
  double search_per_state = 1.6;
  double most_search = 62;
  double suspicious_gap = 0.3;
  double follow_ups = 8;
  // A higher risk is a finding, and so are small values in a wider part of the band.
  double notable_risk = 0.1;
  double notable_width = 0.02;

  // Before converging, this many early measurements are repeated; on a plant that drifts, up to the
  // second number. They are this far apart, so that they test different resonances.
  int least_checks = 2;
  int most_checks = 6;
  double check_spacing = 0.03;
  // Frequencies usually drift this many times less than gains.
  double frequency_steadiness = 30;
  // A client that sends this many other measurements instead of a check chooses its own
  // frequencies, and is not asked again.
  int check_patience = 12;

  // A step in the data stands this many standard errors clear of a smooth curve.
  double step_deviations = 12;
  // While more can be measured, it is narrowed down to this share of its frequency first.
  double step_width = 0.01;
  // Residuals are not causal if unstable poles explain this many times more of them than stable
  // ones.
  double noncausal_gain = 2;

  // A phase that winds by this many cycles is a finding.
  double notable_cycles = 3;

  // Unstable poles are called for if they lower the residuals' variance, or the order, by these
  // factors.
  double unstable_gain = 30;
  int unstable_orders = 2;
  // A calibration can leave data slightly non-causal, which unstable poles fit well too. They are
  // believed only if stable ones miss by this share of the peak, or if they are few and resonant.
  double unstable_misfit = 0.1;
  // Rounds in a row in which only an unstable interpolant will do, before the experiment gives up.
  // They measure the peaks, where the stable model is most wrong.
  int unstable_rounds = 4;
  // A regression that does not settle first tries unstable poles at this many measurements.
  int first_stability_trial = 24;

  // A network is reciprocal if making its data symmetric moves it by no more than this, beyond
  // noise.
  double reciprocal_within = 0.25;

  // A unit differs from its reference if a resonance is new, is lost, or has moved by more than
  // this share; if its resonances are higher or lower by this ratio; or, without any, if its
  // magnitude differs by this share.
  double most_move = 0.05;
  double unlike_ratio = 2;
  double unlike_share = 0.3;
  // A unit that does not differ is searched until no gap is wider than this, or suspicious. It is
  // taken to have this many times fewer resonances that the reference lacks than an unknown plant.
  double unit_gap = 0.2;
  double unit_rarity = 30;
  // Where slow points are avoided, no gap may span more than this ratio of frequencies. A real pole
  // is broader than that.
  double slow_gap_ratio = 4.2;

  // Decide.

  // Without validation, a reduction may cost this much, or this share of the uncertainty.
  double unverified_slack = 0.3;
  double unverified_uncertainty = 0.5;
  // Outside the band, a model is kept below this many times the data's peak if it can be.
  double tame_height = 50;
  // A pole belongs to the plant if its place is known to this share of its half-width. Where the
  // residuals are no noise, a resonance is also this many times as high as they are.
  double pole_agreement = 0.35;
  double least_resonance = 10;

  // Acquire.

  // Frequencies that are spread evenly before any model has a say.
  int even_start = 6;
  // Once an interpolant's validation error is harmless, half of the picks go to the widest gap. The
  // others, and those of a large batch, give this weight to where interpolants of higher order
  // would differ.
  double probe_blend = 0.3;
  // Notches reach this many times the distance to the nearest measurement.
  double fresh_notch = 1.5;
  double pending_notch = 2;
  // While a regression searches, one pick in this many goes to the widest gap.
  int explore_every = 4;
  // Beside its own time, a measurement is charged this share of the time spent so far. Otherwise
  // quick points that gain next to nothing would use up the budget.
  double point_price = 0.01;
};

}  // namespace sweepless
