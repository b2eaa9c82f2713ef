//! Picks the back end at run time.

use super::{Backend, scalar::Scalar};
use std::sync::LazyLock;

const NAMES: [&str; 5] = ["scalar", "sse4", "avx2", "avx512", "neon"];

/// The back ends that this CPU can run, fastest first.
pub fn available() -> impl Iterator<Item = Backend> {
    [
        #[cfg(target_arch = "x86_64")]
        super::avx512::backend::detect(),
        #[cfg(target_arch = "x86_64")]
        super::shuffle::avx2::backend::detect(),
        #[cfg(target_arch = "x86_64")]
        super::shuffle::sse4::backend::detect(),
        #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
        super::shuffle::neon::backend::detect(),
        Some(&Scalar as Backend),
    ]
    .into_iter()
    .flatten()
}

fn fastest() -> Backend {
    available().next().unwrap_or(&Scalar)
}

/// The back end that `HUFF_KERNEL` names, or the fastest if it names none.
///
/// # Errors
/// A sentence for the user, if the name is unknown or this CPU cannot run it.
pub fn requested() -> Result<Backend, String> {
    let name = std::env::var_os("HUFF_KERNEL").unwrap_or_default();
    if name.is_empty() {
        return Ok(fastest());
    }
    available().find(|kernel| name == kernel.name()).ok_or_else(|| {
        let known = NAMES.iter().any(|&known| name == known);
        let cause = if known { "this CPU lacks that back end" } else { "no such back end" };
        let choices: Vec<&str> = available().map(|kernel| kernel.name()).collect();
        format!("HUFF_KERNEL={}: {cause} (here: {})", name.display(), choices.join(", "))
    })
}

/// The back end for this process. All write the same bytes, so a bad `HUFF_KERNEL` just gives the fastest.
pub fn active() -> Backend {
    static ACTIVE: LazyLock<Backend> = LazyLock::new(|| requested().unwrap_or_else(|_| fastest()));
    *ACTIVE
}

/// Runs portable code that has been compiled a second time, with the bit instructions that come
/// with AVX2, if `kernel` has them. Only what is inlined into `work` gains. A hot loop
/// that has a call of its own also has the registers to itself.
#[inline(always)]
pub fn with_bit_instructions<T>(kernel: Backend, work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if kernel.has_bit_instructions() {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        #[inline(never)]
        fn run<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: a back end exists only where its `detect` has found what it says it has.
        return unsafe { run(work) };
    }
    let _ = kernel;
    work()
}

/// Runs a hot loop, or a call that is inlined into one, through [`with_bit_instructions`].
macro_rules! hot {
    ($kernel:expr, $work:expr $(,)?) => {
        $crate::kernel::with_bit_instructions(
            $kernel,
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use hot;
