//! Runs the requested action from an open input to an open output.

use super::Action;
use crate::input::Input;
use crate::output::Output;
use huffpack::Error;
use huffpack::internal::{self, Failure, Loss, Totals, Workspace};
use std::io::{self, Seek, SeekFrom, Write};

/// An output that is worth keeping.
pub struct Converted {
    pub totals: Option<Totals>,
    /// Why the result is a failure all the same.
    pub flaw: Option<String>,
}

/// `tell` gets a line for each loss under `--salvage`.
pub fn convert(
    action: &Action,
    input: &mut Input,
    output: Option<&mut Output>,
    threads: usize,
    space: &mut Workspace,
    tell: impl Fn(String),
) -> Result<Converted, Failure> {
    let totals = match (action, output) {
        (_, None) => internal::decompress_stream(input.source(), io::sink(), threads, space)?,
        (&Action::Compress { options, flush_after }, Some(output)) => internal::compress_stream(
            input.source(),
            output.handle.clone(),
            options,
            flush_after,
            threads,
            space,
        )?,
        (Action::Decompress, Some(output)) => {
            match internal::decompress_stream(input.source(), output.handle.clone(), threads, space)
            {
                Err(Failure::Data(error @ Error::TrailingData { .. })) => {
                    return Ok(Converted {
                        totals: None,
                        flaw: Some(format!("{error}; the data before them is intact")),
                    });
                }
                result => result?,
            }
        }
        (Action::Extract(range), Some(output)) => return extract(input, output, range),
        (Action::Salvage, Some(output)) => return salvage(input, output, tell),
    };
    if let Some(start) = input.start.filter(|_| input.is_shared) {
        input.handle.seek(SeekFrom::Start(start + totals.read)).map_err(Failure::Read)?;
    }
    Ok(Converted { totals: Some(totals), flaw: None })
}

fn extract(
    input: &Input,
    output: &mut impl Write,
    range: &std::ops::Range<u64>,
) -> Result<Converted, Failure> {
    let reached = input.hopper().copy_range(range.clone(), output)?;
    if reached < range.start {
        let cause = format!(
            "the range starts at byte {}, but the data has only {reached} bytes",
            range.start
        );
        return Err(Failure::Read(io::Error::other(cause)));
    }
    let totals =
        Totals { read: input.metadata.len(), written: reached.min(range.end) - range.start };
    Ok(Converted { totals: Some(totals), flaw: None })
}

fn salvage(
    input: &Input,
    output: &mut Output,
    tell: impl Fn(String),
) -> Result<Converted, Failure> {
    let (mut damaged, mut zeros) = (false, 0);
    let totals = internal::salvage(input.handle.clone(), output, &mut |loss| {
        damaged = true;
        tell(match loss {
            Loss::Output(lost) => {
                zeros += lost.end - lost.start;
                format!(
                    "lost bytes {}..{} of the output ({} bytes), filled with zeros",
                    lost.start,
                    lost.end,
                    lost.end - lost.start
                )
            }
            Loss::Start(at) => {
                format!("the start of a frame is missing before byte {at} of the input")
            }
            Loss::End(at) => format!("no end mark: data may be lost from byte {at} of the output"),
            Loss::Input(skipped) => {
                format!("passed over bytes {}..{} of the input", skipped.start, skipped.end)
            }
            Loss::Order(at) => format!("the block at byte {at} is repeated or out of order"),
        });
    })?;
    let flaw = damaged.then(|| {
        format!("damaged: salvaged {} of {} bytes", totals.written - zeros, totals.written)
    });
    Ok(Converted { totals: Some(totals), flaw })
}
