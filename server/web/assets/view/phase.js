// The phase of a response, counted through whole turns.
import {degreesOf, magnitudeOf} from "./response.js";

// Many responses start at a multiple of 90°, and noise puts successive models on both sides of it.
// So the turn that a curve starts in is cut between two of them: it runs from −225° to 135°.
const MIDDLE_OF_FIRST_TURN = -45;
const CLEAR_OF_NOISE = 5; // In standard deviations.

export function nearestBranch(degrees, reference) {
  return degrees + 360 * Math.round((reference - degrees) / 360);
}

export function inFirstTurn(degrees) {
  return nearestBranch(degrees, MIDDLE_OF_FIRST_TURN);
}

// The samples of a curve, each with its `unwrapped` phase in degrees. The turns of the delay are
// counted exactly, however many fall between two samples.
//
// Turns are counted from the first sample at or above `startHz` that stands clear of the noise. In
// the noise, the next model may go round the origin the other way.
export function withUnwrappedPhase(curve, delayS, startHz = 0, noiseStd = 0) {
  const phases = [];
  curve.forEach((sample, i) => {
    const expected = i > 0 ? phases[i - 1] - 360 * delayS * (sample.hz - curve[i - 1].hz) : 0;
    phases.push(nearestBranch(degreesOf(sample), expected));
  });
  const isClear = (sample) =>
    sample.hz > 0 && sample.hz >= startHz && magnitudeOf(sample) > CLEAR_OF_NOISE * noiseStd;
  const start = phases[Math.max(0, curve.findIndex(isClear))];
  const shift = inFirstTurn(start) - start;
  return curve.map((sample, i) => ({...sample, unwrapped: phases[i] + shift}));
}
