//! Finds where a block goes over to samples of another shape.

use super::block::Fit;
use super::lags::{distance_at, places};
use crate::entropy::cost::{BIT, log2};
use crate::kernel::hot;
use crate::model::toolbox::Toolbox;

/// By how much the two sides must differ in how well a lag suits them. With less, the fill values of a
/// grid pass for seams. Fitted on archives of images and sound.
const CONTRAST: usize = BIT as usize / 2;

/// No shorter stretch is searched.
const MIN_BYTES: usize = 8192;

/// Where the block seems to go over to data of another shape.
pub fn seam(tools: &Toolbox, data: &[u8], fit: &Fit) -> Option<usize> {
    let (row, width) = (fit.shape.row_bytes(), fit.shape.record.width());
    hot!(tools.coder.kernel, {
        let seam = if row > 0 { seam_at(data, width, row) } else { None };
        if seam.is_some() { seam } else { seam_at(data, width, width) }
    })
}

/// A place on one side of which `lag` suits the data and on the other not, as between two files.
#[inline(always)]
fn seam_at(data: &[u8], width: usize, lag: usize) -> Option<usize> {
    const PLACES: usize = 32;
    let mut range = 0..data.len().checked_sub(lag.max(width).max(8) + 128)?;
    let mut seam = None;
    // Each look after the first is a closer one, around the seam so far.
    while range.len() >= MIN_BYTES && (seam.is_none() || range.len() > data.len() / 64) {
        let places: Vec<usize> =
            places(range.len(), PLACES).map(|place| range.start + place).collect();
        let mut misfits = [0; PLACES];
        for (misfit, &place) in misfits.iter_mut().zip(&places) {
            let mut bits = [width, 1, 2, 3, 4, 6, 8, lag];
            for lag in &mut bits {
                *lag =
                    log2(64 + distance_at(data, place, *lag) + distance_at(data, place + 64, *lag))
                        as usize;
            }
            // A lag does not suit where a short one does better, or where it is little better than chance.
            let beaten_by = bits[7] - bits.iter().min().unwrap_or(&0);
            let noise = bits[7].saturating_sub(log2(128 * 8) as usize);
            *misfit = (beaten_by + noise).min(2 * BIT as usize);
        }
        let means = |cut: usize| {
            [&misfits[..cut], &misfits[cut..]].map(|side| side.iter().sum::<usize>() / side.len())
        };
        let contrast = |&cut: &usize| {
            (means(cut)[0].abs_diff(means(cut)[1]) as u64).pow(2) * (cut * (PLACES - cut)) as u64
        };
        let cut = (1..PLACES).max_by_key(contrast)?;
        let [before, after] = means(cut);
        if seam.is_none() && (before.abs_diff(after) < CONTRAST || !(2..=PLACES - 2).contains(&cut))
        {
            return None;
        }
        seam = Some(places[cut]);
        range = places[cut.saturating_sub(2)]..places.get(cut + 1).copied().unwrap_or(range.end);
    }
    seam
}
