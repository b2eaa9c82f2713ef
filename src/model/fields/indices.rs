//! Codes which entry of a dictionary each field is: a new one, the predicted one, or one that is named.

use super::context::{Parent, Reader, Writer};
use super::integers::{self, estimate, places, take_sample};
use crate::entropy::cost::BIT;
use crate::error::{Checked, Damage, require};
use crate::kernel::hot;
use crate::model::slices::highest;
use crate::room;
use crate::wire::put_varint;
use std::hint::select_unpredictable;

const NOT_LISTED: &str = "an index is not in its dictionary";

/// The symbols, one of which stands for each field.
const NEW: u32 = 0;
const PREDICTED: u32 = 1;
const FIRST_NAMED: u32 = 2;

/// The bit of the mode that names an entry by how far above it stands, and not by its index.
const BY_DISTANCE: u64 = 1;

/// What a prediction from a table must save for each field, as it is slower to undo.
const LOOK_UP_COST: u64 = BIT / 3;

/// A decoder passes over this many predicted symbols at a time.
const RUN_SYMBOLS: usize = 32;

/// A column's indices. Entries are numbered in the order in which they first come, so a new one needs no name.
#[derive(Clone, Copy)]
struct Indexed<'a> {
    indices: &'a [u32],
    /// How far above each field the same entry last stood, or 0.
    distances: &'a [u32],
}

#[derive(Clone, Copy)]
enum Prediction<'a> {
    /// It is written as [`Self::Above`], and the symbol [`PREDICTED`] is simply never used.
    None,
    Above,
    /// What followed the entry above, the last time that it came.
    Successor,
    /// What stood beside the entry of a parent, the last time that it came.
    Parent(Parent<'a, u32>),
}

impl<'a> Indexed<'a> {
    #[inline(always)]
    fn is_predicted(self, prediction: Prediction, at: usize) -> bool {
        let back = match prediction {
            Prediction::None => return false,
            Prediction::Above => return self.distances[at] == 1,
            Prediction::Successor => self.distances[at.saturating_sub(1)],
            Prediction::Parent(parent) => parent.values[at],
        };
        // Until its context has come, the first entry is predicted.
        self.indices[select_unpredictable(back == 0, 0, at.wrapping_sub(back as usize))]
            == self.indices[at]
    }

    #[inline(always)]
    fn symbol(self, prediction: Prediction, by_distance: bool, at: usize) -> u32 {
        let distance = self.distances[at];
        let name = if by_distance { distance.wrapping_sub(1) } else { self.indices[at] };
        let known = name.wrapping_add(FIRST_NAMED);
        let known = select_unpredictable(self.is_predicted(prediction, at), PREDICTED, known);
        select_unpredictable(distance == 0, NEW, known)
    }

    /// The prediction that is shortest on a sample of `count`, and whether to name entries by their distance.
    fn choose<'b>(
        self,
        parents: impl Iterator<Item = Parent<'b, u32>>,
        count: usize,
    ) -> (Prediction<'b>, bool) {
        let (len, sample) = (self.indices.len(), &mut Vec::new());
        let hits =
            |it: &Prediction| places(len, count).filter(|&at| self.is_predicted(*it, at)).count();
        let above = hits(&Prediction::Above);
        let parents = parents.map(Prediction::Parent);
        let others = parents.chain([Prediction::Successor]).map(|it| (hits(&it), it));
        let other = others.max_by_key(|it| it.0).filter(|it| it.0 > above).map(|it| it.1);
        let predictions = [other, (above > count / 16).then_some(Prediction::Above)];
        let plain = (Prediction::None, false);
        if predictions.iter().all(Option::is_none) {
            return plain;
        }
        let ways = predictions.into_iter().flatten().flat_map(|it| [(it, false), (it, true)]);
        let cost = |way: &(Prediction, bool)| {
            take_sample(len, count, |at| self.symbol(way.0, way.1, at).into(), sample);
            let is_slow = !matches!(way, (Prediction::None | Prediction::Above, false));
            estimate(sample) + LOOK_UP_COST * u64::from(is_slow)
        };
        ways.chain([plain]).min_by_key(cost).unwrap_or(plain)
    }
}

/// What the encoder keeps between columns.
#[derive(Default)]
struct Buffers {
    symbols: Vec<u32>,
    /// For each entry, the last field that had it.
    last_fields: Vec<u32>,
}

/// Appends `indices` among this many `entries`. Fills `distances`, which let this column be a parent in turn.
pub fn encode<'a>(
    writer: &mut Writer,
    indices: &[u32],
    entries: usize,
    parents: impl Iterator<Item = Parent<'a, u32>>,
    distances: &mut Vec<u32>,
) {
    let (len, mut buffers) = (indices.len(), writer.tools.take::<Buffers>());
    let Buffers { symbols, last_fields } = &mut *buffers;
    last_fields.clear();
    last_fields.resize(entries, u32::MAX);
    let distance = |(&index, at): (&u32, u32)| {
        at.saturating_sub(std::mem::replace(&mut last_fields[index as usize], at))
    };
    distances.clear();
    distances.extend(indices.iter().zip(0..len as u32).map(distance));
    let column = Indexed { indices, distances };
    let (prediction, by_distance) = column.choose(parents, writer.effort.sample(len));
    symbols.resize(len, 0);
    // Each prediction gets a loop of its own.
    macro_rules! fill {
        ($prediction:expr) => {
            hot!(writer.tools.coder.kernel, {
                let column = Indexed {
                    indices: &column.indices[..len],
                    distances: &column.distances[..len],
                };
                for (at, symbol) in symbols[..len].iter_mut().enumerate() {
                    *symbol = column.symbol($prediction, by_distance, at);
                }
            })
        };
    }
    match prediction {
        Prediction::None => fill!(Prediction::None),
        Prediction::Above => fill!(Prediction::Above),
        Prediction::Successor => fill!(Prediction::Successor),
        Prediction::Parent(parent) => fill!(Prediction::Parent(parent)),
    }
    let mode = match prediction {
        Prediction::None | Prediction::Above => 0,
        Prediction::Successor => 1,
        Prediction::Parent(parent) => 1 + parent.back,
    };
    put_varint(2 * mode as u64 + BY_DISTANCE * u64::from(by_distance), &mut writer.columns);
    integers::encode(writer, symbols);
    writer.tools.give(buffers);
}

/// Adds to `uses` how often each entry comes.
pub fn uses(indices: &[u32], mut uses: Vec<u32>) -> Vec<u32> {
    let (eights, rest) = indices.as_chunks::<8>();
    for eight in eights {
        // In a run, each increment would wait for the one before.
        match *eight == [eight[0]; 8] {
            true => uses[eight[0] as usize] += 8,
            false => eight.iter().for_each(|&index| uses[index as usize] += 1),
        }
    }
    rest.iter().for_each(|&index| uses[index as usize] += 1);
    uses
}

/// The strings that are the entries of a dictionary.
#[derive(Clone, Copy)]
pub struct Entries {
    pub first: u32,
    pub count: usize,
}

/// A dictionary that has been decoded: its entries, and which string each of its fields is.
#[derive(Clone, Copy)]
pub struct Decoded<'a> {
    pub entries: Entries,
    pub strings: &'a [u32],
}

/// What is kept between columns.
#[derive(Default)]
pub struct Scratch {
    symbols: Vec<i64>,
    predictions: Vec<u32>,
}

/// Fills `strings` with the entry of each field. `parent` gives the column that is some way
/// back, if that is a dictionary of the same length.
pub fn decode<'a>(
    reader: &mut Reader,
    Scratch { symbols, predictions }: &mut Scratch,
    Entries { first, count: entries }: Entries,
    parent: impl FnOnce(usize) -> Option<Decoded<'a>>,
    strings: &mut [u32],
) -> Checked {
    if entries == 1 {
        strings.fill(first);
        return Ok(());
    }
    let mode = reader.input.count(u16::MAX.into())?;
    let parent =
        (mode / 2 > 1).then(|| parent(mode / 2 - 1).ok_or(Damage("a column has no such parent")));
    let parent = parent.transpose()?;
    predictions.clear();
    let contexts = parent.map_or(if mode / 2 == 1 { entries } else { 0 }, |it| it.entries.count);
    room::resize(predictions, contexts, first)?;
    let (by_distance, predictions) = (mode as u64 & BY_DISTANCE != 0, &mut predictions[..]);
    let (kernel, len) = (reader.tools.coder.kernel, strings.len());
    let most = if by_distance { len } else { entries } as i64 + 1;
    let way = Way { context: mode / 2, parent, by_distance, predictions };
    let made = if let Some(bytes) = integers::decode_as_bytes(reader, len)? {
        let made = hot!(kernel, {
            require(i64::from(highest(bytes.data())) <= most, NOT_LISTED)?;
            Ok(way.undo(bytes.data(), first, strings))
        });
        reader.tools.coder.pool.give(bytes);
        made
    } else {
        room::resize(symbols, len, 0)?;
        integers::decode(reader, symbols)?;
        hot!(kernel, {
            require(integers::are_up_to(symbols, most), NOT_LISTED)?;
            Ok(way.undo(symbols, first, strings))
        })
    };
    require(made? as usize == entries, "a dictionary's entries do not match its column")
}

/// How a column's symbols stand for its indices.
struct Way<'a> {
    /// What picks the prediction from the table: 0 for no table, 1 for the index above, and more for the `parent`'s.
    context: usize,
    parent: Option<Decoded<'a>>,
    by_distance: bool,
    /// One for each context.
    predictions: &'a mut [u32],
}

impl Way<'_> {
    /// Each way gets a loop of its own.
    #[inline(always)]
    fn undo(self, symbols: &[impl Copy + Into<i64>], first: u32, strings: &mut [u32]) -> u32 {
        let (Self { context, parent, by_distance, predictions }, column) =
            (self, (symbols, first, strings));
        match (context, parent, by_distance) {
            (0, _, false) => undo(column, false, None::<(_, fn(_, _) -> _)>),
            (0, _, true) => undo(column, true, None::<(_, fn(_, _) -> _)>),
            (_, None, false) => undo(column, false, Some((predictions, |_, above| above - first))),
            (_, None, true) => undo(column, true, Some((predictions, |_, above| above - first))),
            (_, Some(Decoded { strings, entries: Entries { first, .. } }), _) => {
                undo(column, by_distance, Some((predictions, |at: usize, _| strings[at] - first)))
            }
        }
    }
}

/// Turns symbols into strings, and returns how many entries were new. A `table` of predictions comes with a function
/// that gives a field's place in it, from the field's row and the string above.
#[inline(always)]
fn undo(
    (symbols, first, strings): (&[impl Copy + Into<i64>], u32, &mut [u32]),
    by_distance: bool,
    mut table: Option<(&mut [u32], impl Fn(usize, u32) -> u32)>,
) -> u32 {
    let (mut next, mut above, strings) = (first, first, &mut strings[..symbols.len()]);
    strings[0] = first;
    for (start, batch) in (0..).step_by(RUN_SYMBOLS).zip(symbols.chunks(RUN_SYMBOLS)) {
        // Many columns of a log stay the same for many rows.
        if table.is_none()
            && <&[_; RUN_SYMBOLS]>::try_from(batch).is_ok_and(|it| {
                it.iter().fold(true, |all, &it| all & (it.into() == i64::from(PREDICTED)))
            })
        {
            strings[start..][..RUN_SYMBOLS].fill(above);
            continue;
        }
        for (at, symbol) in (start..).zip(batch.iter().map(|&symbol| symbol.into() as u32)) {
            let named = match by_distance {
                true => strings[at.saturating_sub(symbol.wrapping_sub(1) as usize)],
                false => first.wrapping_sub(FIRST_NAMED).wrapping_add(symbol),
            };
            let other = select_unpredictable(symbol == NEW, next, named);
            let slot =
                table.as_mut().and_then(|(table, place)| table.get_mut(place(at, above) as usize));
            above = select_unpredictable(
                symbol == PREDICTED,
                slot.as_deref().copied().unwrap_or(above),
                other,
            );
            (strings[at], next) = (above, next + u32::from(symbol == NEW));
            slot.into_iter().for_each(|slot| *slot = above);
        }
    }
    next - first
}
