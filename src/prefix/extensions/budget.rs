//! Whether to sweep or to descend. Both give the same candidates, so each thread goes by its own measurements.

/// So much work is done one way for each unit spent on trying the other.
const WORK_PER_TRIAL_WORK: u64 = 128;
/// Descents are averaged over about so many foci.
const MEMORY: u64 = 128;
/// What any sweep costs, however little it visits.
const COST_OF_A_SWEEP: u64 = 32;

#[derive(Default)]
pub(super) struct Budget {
    /// The work of recent descents, and their number.
    descents: (u64, u64),
    /// The work to be done by descent before the next sweep.
    until_sweep: u64,
    /// The work done by sweeps and not yet matched by a trial descent.
    unmatched: u64,
}

impl Budget {
    /// The most work that a sweep for so many foci is worth, if one is to be tried.
    pub fn for_sweep(&self, foci: usize) -> Option<u64> {
        self.by_descent(foci).checked_sub(COST_OF_A_SWEEP).filter(|_| self.until_sweep == 0).map(|work| 2 * work)
    }

    /// Records the work of a sweep, and whether it was the cheaper way.
    pub fn note_sweep(&mut self, foci: usize, work: u64, is_finished: bool) {
        let work = work + COST_OF_A_SWEEP;
        let lost = if is_finished { work.saturating_sub(self.by_descent(foci)) } else { work };
        self.until_sweep = WORK_PER_TRIAL_WORK * lost;
        self.unmatched += work;
    }

    pub fn note_descent(&mut self, work: u64) {
        let (total, count) = self.descents;
        self.descents = if count == MEMORY { (total / 2 + work, count / 2 + 1) } else { (total + work, count + 1) };
        self.until_sweep = self.until_sweep.saturating_sub(work);
        self.unmatched = self.unmatched.saturating_sub(WORK_PER_TRIAL_WORK * work.max(1));
    }

    /// Whether a descent should be measured again.
    pub fn wants_descent(&self) -> bool {
        self.unmatched > WORK_PER_TRIAL_WORK * self.by_descent(1)
    }

    fn by_descent(&self, foci: usize) -> u64 {
        self.descents.0 * foci as u64 / self.descents.1.max(1)
    }
}
