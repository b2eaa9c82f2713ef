//! The quick tests, which are all that most other data is put through.

use super::RANKS_AND_CLASSES;
use super::lags::{self, Nearby};
use super::shape::WIDEST;
use crate::kernel::{Backend, with_bit_instructions};
use crate::model::survey::Survey;
use crate::model::{Ask, Toolbox};

/// Whether neighbours are clearly alike.
pub fn may_be_samples(kernel: Backend, survey: &Survey, ask: Ask) -> bool {
    let (data, sample) = (survey.data, &survey.sample().bytes);
    with_bit_instructions(
        kernel,
        #[inline(always)]
        || {
            if is_text(sample) || ask.level < RANKS_AND_CLASSES && ask.to_beat < data.len() / 64 {
                return false;
            }
            let reach = (data.len() >> 11).next_multiple_of(32).clamp(32, WIDEST);
            Nearby::new(data, reach, 16, lags::BARELY_UNLIKE).is_some_and(
                #[inline(always)]
                |nearby| {
                    // Where repeats abound, a faint likeness is most often that of the repeats.
                    let percent = if ask.to_beat < survey.as_bytes() / 8 * 7 { 20 } else { 10 };
                    nearby.is_smooth(percent)
                        || ask.level >= RANKS_AND_CLASSES && nearby.is_mostly_still()
                },
            )
        },
    )
}

/// Whether the data is floats that take few values, though no byte of them shows it: short decimals.
pub fn has_few_values(tools: &mut Toolbox, survey: &Survey) -> bool {
    let Some(verdict) = survey.records(tools).filter(|verdict| verdict.records.layout.width >= 4)
    else {
        return false;
    };
    let words = survey.sample().bytes.get(verdict.records.head..).unwrap_or_default().as_chunks().0;
    let mut seen = [0; 1024];
    let is_repeated = |&word: &u32| {
        let slot = &mut seen[(word.wrapping_mul(0x9E37_79B9) >> 22) as usize];
        // Floats that were widened end in zeros, and their other bytes are as good as ranks.
        std::mem::replace(slot, word) == word && !word.to_le_bytes().contains(&0)
    };
    words.iter().take(512).map(|&word| u32::from_le_bytes(word)).filter(is_repeated).count() >= 8
}

/// Lines of text are often alike at some lag, but no prediction suits them.
#[inline(always)]
fn is_text(sample: &[u8]) -> bool {
    #[inline(always)]
    fn count(sample: &[u8], test: impl Fn(u8) -> bool) -> usize {
        sample.iter().map(|&byte| u16::from(test(byte))).sum::<u16>().into()
    }
    #[inline(always)]
    fn has_words(part: &[u8]) -> bool {
        // Among samples, a byte value is about as common as those beside it.
        let separators = count(part, |byte| matches!(byte, 0 | b'\t' | b'\n' | b' ' | b'"' | b','));
        let beside_them = count(part, |byte| matches!(byte, 11 | b'!' | b'$' | b'%' | b'+'));
        separators > 2 * beside_them + part.len() / 128
    }
    let (len, controls) = (sample.len(), count(sample, |byte| matches!(byte, 1..9 | 14..32)));
    let (zeros, high) = (count(sample, |byte| byte == 0), count(sample, |byte| byte >= 128));
    // An image's header can have lines too, and so can the file after it.
    controls + zeros + high == 0 && count(&sample[len / 8..], |byte| byte == b'\n') > 0
        || controls < len / 64 && zeros < len / 2 && sample.chunks(len / 4 + 1).all(has_words)
}
