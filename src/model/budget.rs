//! How much work may go into choosing.
//!
//! Work is counted and never timed, so that every machine makes the same choice. Each step states
//! its own beforehand, in about the cycles that it takes with AVX2.

/// The work that is left for a chunk's surveys, searches, cuts and rivals.
#[derive(Debug)]
pub struct Budget {
    whole: u64,
    left: u64,
}

impl Budget {
    pub(super) fn new(work: u64) -> Self {
        Self { whole: work, left: work }
    }

    /// For a model that has no rival.
    pub fn unlimited() -> Self {
        Self::new(u64::MAX)
    }

    pub(super) fn is_half_spent(&self) -> bool {
        self.left < self.whole / 2
    }

    /// Lets `step` spend all but `work`, which is kept for what follows the step.
    pub(super) fn keeping<T>(&mut self, work: u64, step: impl FnOnce(&mut Self) -> T) -> T {
        let kept = work.min(self.left);
        self.left -= kept;
        let result = step(self);
        self.left += kept;
        result
    }

    /// Takes `work` if that much is left. If not, the caller goes without the step.
    #[must_use]
    pub fn spend(&mut self, work: u64) -> bool {
        self.left.checked_sub(work).map(|left| self.left = left).is_some()
    }
}

/// The work for `count` things that take `each`.
pub fn work(count: usize, each: u32) -> u64 {
    count as u64 * u64::from(each)
}
