//! Records to streams and back: planes, a prediction for each channel, and what that leaves.

use super::channel::{self, Mode};
use crate::entropy::Coder;
use crate::error::{Checked, Damage, require};
use crate::kernel::samples::{Record, VECTOR};
use crate::kernel::{SLACK, Sink};
use crate::model::toolbox::Toolbox;
use crate::wire::Cursor;

/// Classes are slower to decode, and must save this fraction of a channel.
const CLASSES_FRACTION: usize = 128;

/// How each channel is coded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Modes {
    /// The channel that is subtracted from the mixed ones.
    pub base: usize,
    /// For each channel, the likeliest mode and its close rivals. The smallest is kept.
    pub channels: Vec<Vec<Mode>>,
}

/// Some records, and how they are arranged.
#[derive(Clone, Copy)]
pub struct Table {
    pub record: Record,
    /// The records in a row, or 0.
    pub row: usize,
    pub count: usize,
}

#[derive(Default)]
struct Scratch {
    planes: Vec<u8>,
    residuals: Vec<u8>,
}

/// `len` bytes of `buffer` that start on a cache line, and still hold whatever was there.
fn aligned(buffer: &mut Vec<u8>, len: usize) -> &mut [u8] {
    buffer.resize(buffer.len().max(len + 64), 0);
    let start = buffer.as_ptr().addr().wrapping_neg() % 64;
    &mut buffer[start..][..len]
}

impl Table {
    /// The length of a plane. An odd number of cache lines keeps planes out of each other's cache sets.
    fn plane_len(self) -> usize {
        (self.count.div_ceil(2 * VECTOR) | 1) * 2 * VECTOR
    }

    /// Appends `records`. With `try_classes`, a channel is sorted into classes where that is smaller.
    pub fn encode(
        self,
        tools: &mut Toolbox,
        modes: &Modes,
        try_classes: bool,
        records: &[u8],
        out: &mut dyn Sink,
    ) {
        let (coder, scratch) = tools.with::<Scratch>();
        let (value, len) = (self.record.value, self.plane_len());
        let planes = aligned(&mut scratch.planes, self.record.width() * len);
        let residuals = aligned(&mut scratch.residuals, value * len);
        coder.kernel.spread(records, self.record, planes);
        let base = &planes[modes.base * value * len..][..value * len];
        out.push(modes.base as u8);
        for (values, modes) in planes.chunks(value * len).zip(&modes.channels) {
            let start = out.len();
            for &mode in modes {
                let mut left = values;
                if let Some(prediction) = mode.prediction(value, self.row, base) {
                    coder.kernel.predict(values, prediction, residuals);
                    left = residuals;
                }
                for classed in [false, true].into_iter().take(1 + usize::from(try_classes)) {
                    let middle = out.len();
                    out.push(Mode { classed, ..mode }.to_byte());
                    if classed {
                        channel::encode_classed(coder, left, len, self.count, out);
                    } else {
                        left.chunks(len)
                            .for_each(|it| coder.encode_unless_noise(&it[..self.count], out));
                    }
                    let size = (out.len() - middle) * (CLASSES_FRACTION + usize::from(classed))
                        / CLASSES_FRACTION;
                    let is_better = middle == start || size < middle - start;
                    out.remove(if is_better { start..middle } else { middle..out.len() });
                }
            }
        }
    }

    /// Appends each channel's planes as they are stored. Returns the base channel and the modes.
    pub fn read_channels(
        self,
        coder: &mut Coder,
        input: &mut Cursor,
        planes: &mut Vec<u8>,
    ) -> Result<(usize, Vec<Mode>), Damage> {
        const OUT_OF_RANGE: Damage = Damage("a channel's prediction is out of range");
        let (Record { value, channels, .. }, base) = (self.record, usize::from(input.byte()?));
        require(base < channels, OUT_OF_RANGE.0)?;
        let len = self.plane_len();
        let read = |number: usize| {
            let is_valid =
                |mode: &Mode| !(mode.above && self.row == 0 || mode.mixed && number == base);
            let mode = Mode::from_byte(input.byte()?).filter(is_valid).ok_or(OUT_OF_RANGE)?;
            if mode.classed {
                channel::decode_classed(coder, input, value, len, self.count, planes)?;
                return Ok(mode);
            }
            for _ in 0..value {
                coder.decode(input, self.count, planes)?;
                planes.resize(planes.len() + len - self.count, 0);
            }
            Ok(mode)
        };
        Ok((base, (0..channels).map(read).collect::<Result<_, _>>()?))
    }

    /// Appends the records.
    pub fn decode(self, tools: &mut Toolbox, input: &mut Cursor, out: &mut dyn Sink) -> Checked {
        let (coder, Scratch { planes, .. }) = tools.with();
        let (value, len) = (self.record.value, self.plane_len());
        planes.clear();
        planes.make_room(self.record.width() * len + 128)?;
        out.make_room(self.record.width() * len + SLACK)?;
        let start = planes.as_ptr().addr().wrapping_neg() % 64;
        planes.resize(start, 0);
        let (base, modes) = self.read_channels(coder, input, planes)?;
        let restore = |channel: &mut [u8], mode: Mode, base: &[u8]| {
            if let Some(prediction) = mode.prediction(value, self.row, base) {
                coder.kernel.restore(channel, prediction);
            }
        };
        let mut channels: Vec<_> = planes[start..].chunks_mut(value * len).zip(modes).collect();
        let (base, mode) = channels.remove(base);
        restore(base, mode, &[]);
        channels.into_iter().for_each(|(channel, mode)| restore(channel, mode, base));
        coder.kernel.gather(&planes[start..], self.record, self.count, out);
        Ok(())
    }
}
