/**
 * Whether a concurrent history can be explained by a sequential model: the search of Wing and Gong, remembering dead
 * ends.
 *
 * A call is `{ start, end, steps, unfinished }`. Its steps take effect in order, each at one instant between `start`
 * and `end`. A step maps a state of the model to the states that may follow, none if it cannot happen there. An
 * unfinished call may stop after any of its steps, or before the first.
 *
 * @param lanes the calls of each thread, in order
 */
export function isLinearizable(lanes, initial) {
  const deadEnds = new Set();
  const callAt = lanes.map(() => 0);
  const stepAt = lanes.map(() => 0);

  const search = (state) => {
    const current = lanes.map((calls, lane) => calls[callAt[lane]]);
    if (current.every((call) => call === undefined)) return true;
    const key = `${callAt} ${stepAt} ${JSON.stringify(state)}`;
    if (deadEnds.has(key)) return false;
    const firstEnd = Math.min(...current.map((call) => call?.end ?? Infinity));

    for (const [lane, call] of current.entries()) {
      if (call === undefined || call.start > firstEnd) continue;
      const step = stepAt[lane];
      if (step < call.steps.length) {
        stepAt[lane]++;
        if (call.steps[step](state).some(search)) return true;
      }
      if (step === call.steps.length || call.unfinished) {
        callAt[lane]++;
        stepAt[lane] = 0;
        if (search(state)) return true;
        callAt[lane]--;
      }
      stepAt[lane] = step;
    }
    deadEnds.add(key);
    return false;
  };
  return search(initial);
}
