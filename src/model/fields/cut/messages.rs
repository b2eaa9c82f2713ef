//! Cuts irregular log lines into a *head* and a *message*.
//!
//! Columns pay where a kind of line comes often. In a rare kind, cutting at every number only breaks up text that
//! repeats would take whole. So a line keeps its fields only up to the first whose column is rare. That head is the
//! time and the level at least. The rest becomes one field, in a column of messages. Where a message has several lines,
//! the later ones have no head, and so go into that column whole.

use super::names::OTHER;
use super::rows::{Rows, Shapes};

/// A column with fewer fields is rare. Logs come out smallest at about half of this, but are a twentieth slower.
const COMMON_FIELDS: u32 = 48;

pub fn join_messages(rows: &mut Rows) {
    let (counts, old) = (rows.counts(), std::mem::take(&mut rows.shapes));
    let (message, mut shapes, mut list) = (rows.names.new_column(), Shapes::default(), Vec::new());
    shapes.clear();
    let is_kept = |&&column: &&u16| column == OTHER || counts[usize::from(column)] >= COMMON_FIELDS;
    // For each old shape: the new one, how many fields that has, and how many the old one has.
    let mut changes = Vec::with_capacity(old.count());
    for columns in (0..old.count() as u32).map(|id| old.get(id)) {
        list.clear();
        list.extend(columns.iter().take_while(is_kept));
        list.extend((list.len() < columns.len()).then_some(message));
        changes.push((shapes.id_of(&list), list.len(), columns.len()));
    }
    // The starts are moved in runs, from one row that loses fields to the next.
    let (mut run, mut next, mut to) = (0, 0, 0);
    for id in &mut rows.shape_ids {
        let (kept, len);
        (*id, kept, len) = changes[*id as usize];
        if kept < len {
            rows.starts.copy_within(run..next + kept, to);
            (to, run) = (to + next + kept - run, next + len);
        }
        next += len;
    }
    rows.starts.drain(to..run);
    rows.shapes = shapes;
}
