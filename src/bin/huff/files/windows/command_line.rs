//! The command line as it was typed, with its quotes. The launchers use this too.

use windows_sys::Win32::System::Environment::GetCommandLineW;

pub fn raw() -> &'static [u16] {
    // SAFETY: the line ends in a zero, lasts as long as the process, and nothing here changes it.
    unsafe { up_to_zero(GetCommandLineW()) }
}

/// The string at `start` must end in a zero, and stay as it is during `'a`.
pub unsafe fn up_to_zero<'a>(start: *const u16) -> &'a [u16] {
    // SAFETY: as required above.
    unsafe {
        std::slice::from_raw_parts(start, (0..).take_while(|&at| *start.add(at) != 0).count())
    }
}
