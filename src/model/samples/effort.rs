//! How hard each level tries.

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// Predictions alone.
    Quick,
    /// Also dictionaries and classes, each of which halves the speed.
    Full,
    /// The search looks at more of the block, and close rivals among the predictions are encoded too.
    Thorough,
}

impl Effort {
    pub fn of(level: u8) -> Self {
        match level {
            ..=2 => Self::Quick,
            3 => Self::Full,
            _ => Self::Thorough,
        }
    }
}

/// The work of encoding a byte.
pub fn work(level: u8) -> u32 {
    match Effort::of(level) {
        Effort::Quick => 3,
        Effort::Full => 6,
        Effort::Thorough => 12,
    }
}
