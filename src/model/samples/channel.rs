//! How a channel is predicted, and how what is left of it becomes streams.
//!
//! Residuals are small in some places and large in others, and one code suits neither. So batches of
//! them can be sorted into *classes* by their size, each with streams of its own.

use crate::entropy::Coder;
use crate::error::{Checked, require};
use crate::kernel::samples::{DIFFERENCES, Prediction};
use crate::kernel::{Sink, hot};
use crate::model::slices::highest;
use crate::wire::Cursor;

/// The values in a batch.
const BATCH_VALUES: usize = 16;
const CLASSES: usize = 32;

/// How a channel is coded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mode {
    /// How often the value to the left is taken off.
    pub differences: u8,
    /// Whether the row above is.
    pub above: bool,
    /// Whether the base channel is.
    pub mixed: bool,
    pub classed: bool,
}

impl Mode {
    pub const LEFT: Self = Self { differences: 1, above: false, mixed: false, classed: false };

    pub fn to_byte(self) -> u8 {
        self.differences
            + 8 * u8::from(self.above)
            + 16 * u8::from(self.mixed)
            + 32 * u8::from(self.classed)
    }

    pub fn from_byte(byte: u8) -> Option<Self> {
        let [above, mixed, classed] = [8, 16, 32].map(|bit| byte & bit != 0);
        let mode = Self { differences: byte % 8, above, mixed, classed };
        (byte < 64 && usize::from(mode.differences) <= DIFFERENCES).then_some(mode)
    }

    /// `None` if the values are coded as they are.
    pub fn prediction(self, value: usize, row: usize, base: &[u8]) -> Option<Prediction<'_>> {
        (self.differences > 0 || self.above || self.mixed).then_some(Prediction {
            value,
            base: self.mixed.then_some(base),
            above: self.above.then_some(row),
            differences: self.differences.into(),
        })
    }
}

/// Sorts the batches by class. Returns each batch's place, and where each class starts and the last ends.
fn sort(classes: &[u8]) -> (Vec<u32>, [usize; CLASSES + 1]) {
    // Four histograms, since neighbours are often of one class and would wait for each other.
    let mut histograms = [[0u32; CLASSES]; 4];
    for (number, &class) in classes.iter().enumerate() {
        histograms[number % 4][usize::from(class) % CLASSES] += 1;
    }
    let mut starts = [0; CLASSES + 1];
    for class in 0..CLASSES {
        starts[class + 1] = starts[class]
            + histograms.iter().map(|histogram| histogram[class] as usize).sum::<usize>();
    }
    let mut next = starts;
    let place = |&class: &u8| {
        next[usize::from(class) % CLASSES] += 1;
        next[usize::from(class) % CLASSES] as u32 - 1
    };
    (classes.iter().map(place).collect(), starts)
}

/// A class for each batch: about the binary logarithm of its mean.
#[inline(always)]
fn classify(planes: &[u8], len: usize, batches: usize) -> Vec<u8> {
    let mut sums = vec![0u64; batches];
    for plane in planes.chunks(len).rev() {
        for (sum, batch) in sums.iter_mut().zip(plane.as_chunks::<BATCH_VALUES>().0) {
            let added: u32 = batch.iter().map(|&byte| u32::from(byte)).sum();
            *sum = (*sum).min(1 << 48) * 256 + u64::from(added);
        }
    }
    let class = |&sum: &u64| if sum == 0 { 0 } else { (sum / BATCH_VALUES as u64 + 1).ilog2() + 1 };
    sums.iter().map(|sum| class(sum).min(CLASSES as u32 - 1) as u8).collect()
}

/// Appends the first `count` bytes of each of the planes, which are `len` long, with the batches sorted by class.
pub fn encode_classed(
    coder: &mut Coder,
    planes: &[u8],
    len: usize,
    count: usize,
    out: &mut dyn Sink,
) {
    let batches = count.div_ceil(BATCH_VALUES);
    let classes = hot!(coder.kernel, classify(planes, len, batches));
    coder.encode(&classes, out);
    let ((places, starts), mut sorted) = (sort(&classes), vec![[0; BATCH_VALUES]; batches]);
    for plane in planes.chunks(len) {
        places
            .iter()
            .zip(plane.as_chunks().0)
            .for_each(|(&place, batch)| sorted[place as usize] = *batch);
        for class in starts.windows(2) {
            coder.encode_unless_noise(sorted[class[0]..class[1]].as_flattened(), out);
        }
    }
}

/// Reverses [`encode_classed`] for `value` planes, and appends each with zeros up to `len`.
pub fn decode_classed(
    coder: &mut Coder,
    input: &mut Cursor,
    value: usize,
    len: usize,
    count: usize,
    out: &mut Vec<u8>,
) -> Checked {
    let (batches, mut classes) = (count.div_ceil(BATCH_VALUES), Vec::new());
    coder.decode(input, batches, &mut classes)?;
    require(usize::from(highest(&classes)) < CLASSES, "a class of samples is out of range")?;
    let ((places, starts), mut sorted) = (sort(&classes), Vec::new());
    sorted.make_room(len + 64)?;
    for _ in 0..value {
        sorted.clear();
        for class in starts.windows(2) {
            coder.decode(input, BATCH_VALUES * (class[1] - class[0]), &mut sorted)?;
        }
        let (sorted, end) = (sorted.as_chunks::<BATCH_VALUES>().0, out.len() + len);
        out.extend(places.iter().flat_map(|&place| sorted[place as usize]));
        out.resize(end, 0);
    }
    Ok(())
}
