//! Finding inputs, making outputs that appear whole or not at all, and the system's calls for both.

pub mod base;
mod handle;
pub mod input;
pub mod output;
pub mod picture;
pub mod system;
mod temporary;
#[cfg(unix)]
#[allow(unsafe_code)]
mod unix;
pub mod walk;
#[cfg(windows)]
#[allow(unsafe_code)]
mod windows;

pub use handle::{Handle, MOMENT, die_if_pipe_closed};
pub use temporary::Temporary;
