//! The samples model: each value is predicted from its neighbours, and what is left is coded.
//!
//! It serves images, sound, grids and tables alike. No file format is parsed: the shape is found from
//! the block's own bytes.

mod align;
mod channel;
mod gate;
mod lags;
mod ranks;
mod search;
mod shape;
mod table;
mod trial;

use super::survey::Survey;
use super::{Ask, Finding, Offer, Toolbox};
use crate::error::Damage;
use crate::wire::Cursor;
use ranks::Lists;
use search::Fit;
use shape::Shape;
use table::Table;

/// The search is not worth its time in a shorter block, but for the levels from [`THOROUGH`] on.
const SHORT: usize = 32 << 10;

/// Each of these halves the speed, so they come in above the default level.
const RANKS_AND_CLASSES: u8 = 3;

/// From this level on, the search looks at more of the block, and tries more.
const THOROUGH: u8 = 4;

/// What is kept between blocks.
#[derive(Default)]
struct Scratch {
    table: table::Scratch,
    /// The records without what lies between them.
    records: Vec<u8>,
    ranks: Vec<u8>,
    slots: Vec<u32>,
}

pub fn price(tools: &mut Toolbox, survey: &Survey, ask: Ask) -> Option<Offer> {
    let (data, level) = (survey.data, ask.level);
    let is_likely = data.len() >= if level < THOROUGH { SHORT } else { SHORT / 16 }
        && (gate::may_be_samples(tools.coder.kernel, survey, ask)
            || level >= RANKS_AND_CLASSES && gate::has_few_values(tools, survey));
    if !ask.unopposed && !is_likely {
        return None;
    }
    let number = survey.records(tools).map_or(1, |verdict| verdict.records.layout.width);
    let (coder, scratch) = tools.with::<Scratch>();
    let is_thorough = level >= THOROUGH;
    let (mut best, for_ranks) = search::predicted(coder.kernel, data, number, is_thorough);
    let seam = search::seam(coder.kernel, data, best.shape);
    if level >= RANKS_AND_CLASSES && best.size / 4 < ask.to_beat {
        // Channels that are mixed hold values of one kind.
        let is_shared = best.modes.channels.iter().any(|modes| modes[0].mixed)
            && best.shape.record.width() <= 8;
        // Short values seldom gain, and colours are seldom few.
        let is_likely =
            |&value: &usize| if is_thorough { value > 1 } else { value >= 4 && !is_shared };
        let fits =
            search::values_in(for_ranks.record.width()).filter(is_likely).filter_map(|value| {
                let shape = search::recut(data, for_ranks, value);
                search::ranked(coder, scratch, data, shape, is_shared, is_thorough)
            });
        for fit in fits.take(if level < THOROUGH { 1 } else { 2 }) {
            // Ranks are slower to decode.
            if fit.size + fit.size / 32 * usize::from(best.ranked.is_none()) < best.size {
                best = fit;
            }
        }
    }
    let offer = Offer::new(best.size, move |tools, data, out| {
        encode(tools, &best, level >= RANKS_AND_CLASSES, data, out);
        true
    });
    Some(Offer { seam, ..offer })
}

/// The block's records, one after the other.
fn records_of<'a>(data: &'a [u8], shape: Shape, buffer: &'a mut Vec<u8>) -> &'a [u8] {
    if shape.pad == 0 {
        return shape.stretches(data.len()).next().map_or(&[], |stretch| &data[stretch]);
    }
    buffer.clear();
    shape.stretches(data.len()).for_each(|stretch| buffer.extend_from_slice(&data[stretch]));
    buffer
}

fn encode(tools: &mut Toolbox, fit: &Fit, try_classes: bool, data: &[u8], out: &mut Vec<u8>) {
    let ((coder, scratch), Fit { shape, modes, ranked, .. }) = (tools.with::<Scratch>(), fit);
    shape.write(out);
    let (mut others, mut end) = (Vec::new(), 0);
    for stretch in shape.stretches(data.len()).chain(std::iter::once(data.len()..data.len())) {
        others.extend_from_slice(&data[end..stretch.start]);
        end = stretch.end;
    }
    coder.encode(&others, out);
    let (record, records) = if let Some(ranked) = ranked {
        ranked.write_lists(coder, &mut scratch.table, shape.record.value, out);
        (ranked.record, &ranked.ranks[..])
    } else {
        out.push(0);
        (shape.record, records_of(data, *shape, &mut scratch.records))
    };
    let table = Table { record, row: shape.row, count: records.len() / record.width() };
    table.encode(coder, &mut scratch.table, modes, try_classes, records, out);
}

pub fn decode(
    tools: &mut Toolbox,
    input: &mut Cursor,
    size: usize,
    out: &mut Vec<u8>,
) -> Result<Finding, Damage> {
    let ((coder, scratch), shape) = (tools.with::<Scratch>(), Shape::read(input)?);
    let table = Table { record: shape.record, row: shape.row, count: shape.count(size) };
    let (mut others, start) = (Vec::new(), out.len());
    coder.decode(input, size - table.count * shape.record.width(), &mut others)?;
    let mut others = Cursor(&others);
    out.extend_from_slice(others.bytes(shape.head.min(size))?);

    scratch.records.clear();
    let records = if shape.pad == 0 { &mut *out } else { &mut scratch.records };
    let lists = Lists::read(coder, &mut scratch.table, input, table)?;
    let uses_rows = if let Some(lists) = &lists {
        scratch.ranks.clear();
        let table = Table { record: lists.record_of_ranks(), ..table };
        let uses_rows = table.decode(coder, &mut scratch.table, input, &mut scratch.ranks)?;
        lists.look_up(&scratch.ranks, records)?;
        uses_rows
    } else {
        table.decode(coder, &mut scratch.table, input, records)?
    };
    let mut records = Cursor(&scratch.records);
    for stretch in shape.stretches(size).filter(|_| shape.pad > 0) {
        out.extend_from_slice(others.bytes(start + stretch.start - out.len())?);
        out.extend_from_slice(records.bytes(stretch.len())?);
    }
    out.extend_from_slice(others.0);
    let (value, channels) = (shape.record.value, shape.record.channels);
    Ok(Finding::Samples {
        value,
        channels,
        row: uses_rows.then_some(shape.row),
        is_ranked: lists.is_some(),
    })
}
