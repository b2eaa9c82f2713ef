//! Joins the columns of a block into its rows.
//!
//! All strings are checked once, so that the loop over the fields has little more to do than move them.

use super::LOAD_BYTES;
use crate::kernel::buffer::SLACK;
use crate::kernel::prefetch;
use crate::kernel::sink::Sink;

/// The most columns in a block.
pub const MAX_COLUMNS: usize = 4096;

/// The fields of all columns, and where each column has got to.
pub struct Columns<'a> {
    /// Each string lies from its bound to the next, and has [`SLACK`] bytes after it.
    text: &'a [u8],
    bounds: &'a [u32],
    /// Each is the index of a string.
    fields: &'a [u32],
    /// It has a place for any column number, which spares a check for each field.
    next: [u32; MAX_COLUMNS],
}

impl<'a> Columns<'a> {
    /// Each column starts at one of the `firsts` of `fields`.
    ///
    /// # Panics
    /// Unless `bounds` ascend and leave [`SLACK`] of `text`, and each field has two of them.
    #[inline(always)]
    pub fn new(
        (text, bounds): (&'a [u8], &'a [u32]),
        fields: &'a [u32],
        firsts: impl Iterator<Item = u32>,
    ) -> Self {
        let descents =
            bounds.iter().zip(&bounds[1..]).fold(0, |any, (a, b)| any | u32::from(a > b));
        let highest = fields.iter().fold(0, |highest, &field| field.max(highest));
        assert!(descents == 0 && (highest as usize) < bounds.len() - 1);
        assert!(
            bounds[bounds.len() - 1] as usize <= text.len().saturating_sub(SLACK)
                && text.len() >= SLACK
        );
        let mut next = [u32::MAX; MAX_COLUMNS];
        next.iter_mut().zip(firsts).for_each(|(next, first)| *next = first);
        Self { text, bounds, fields, next }
    }

    /// Appends the next field of each of `columns`, most of them with one move of `MOVE` bytes. Returns
    /// whether there are such fields, and they fit in `room`. If not, nothing is appended.
    #[inline(always)]
    pub fn append<const MOVE: usize>(
        &mut self,
        columns: &[u16],
        room: usize,
        out: &mut dyn Sink,
    ) -> bool {
        const { assert!(MOVE <= SLACK && LOAD_BYTES <= SLACK) };
        let (text, bounds, fields) = (self.text.as_ptr(), self.bounds.as_ptr(), self.fields);
        let (start, mut len) = (out.spare(room), 0);
        for &column in columns {
            let next = &mut self.next[usize::from(column) % MAX_COLUMNS];
            let Some(string) = fields.get(*next as usize) else { return false };
            *next += 1;
            // There are too many columns for the CPU to see that each is read in order.
            prefetch(std::ptr::from_ref(string).wrapping_add(16));
            // SAFETY: `new` has checked that the bounds are there and ascend, and that the text has the
            // string and the slack, which no move passes. The field ends within the room, and no move
            // passes its end by more than the slack.
            unsafe {
                let [first, end] = bounds.add(*string as usize).cast::<[u32; 2]>().read();
                let (from, to) = (text.add(first as usize), start.add(len));
                let field_len = (end - first) as usize;
                len += field_len;
                if len > room {
                    return false;
                }
                from.copy_to_nonoverlapping(to, MOVE);
                let mut done = MOVE;
                while done < field_len {
                    from.add(done).copy_to_nonoverlapping(to.add(done), MOVE.max(LOAD_BYTES));
                    // Without this, the compiler turns the loop into a call to `memcpy`, and saves registers for it.
                    std::hint::black_box(());
                    done += MOVE.max(LOAD_BYTES);
                }
            }
        }
        // SAFETY: these bytes have been written.
        unsafe { out.commit(len) };
        true
    }
}
