//! FASTQ. A row is a read's four lines, and its name is cut into words.

use super::masks::{Masks, mask, places};
use super::names::OTHER;
use super::rows::{Rows, line_start};
use crate::kernel::Backend;
use crate::model::fields::context::MOST_FIELDS;

/// This many words of a name have columns of their own.
const WORDS: u16 = 16;

#[inline(always)]
pub fn cut(kernel: Backend, data: &[u8], masks: &mut Masks, rows: &mut Rows) -> usize {
    let [lines] = mask(kernel, data, [b"\n"], masks);
    let all_breaks = lines.iter().enumerate().flat_map(|(index, &bits)| places(index, bits));
    // Each line is a field at least, so the rows are full before these run out.
    let breaks: Vec<usize> = all_breaks.filter(|&at| at > 1).take(MOST_FIELDS).collect();
    let columns = [(); 4].map(|()| rows.names.new_column());
    let mut rest = &breaks[..];
    rows.push(0, OTHER);
    while let Some(&first) = rest.first() {
        if rows.is_full() {
            return line_start(data, first);
        }
        rows.end_row();
        let Some(read) = rest.first_chunk().filter(|read| is_read(data, read)) else {
            rows.push(line_start(data, first), OTHER);
            rest = &rest[1..];
            continue;
        };
        let (mut column, mut is_first_word) = (columns[0], true);
        rows.push(line_start(data, first), column);
        for (at, &byte) in (first + 1..).zip(&data[first + 1..read[1]]) {
            // The first word of Illumina's names is the place on the flow cell, in several numbers.
            if (byte == b' ' || byte == b':' && is_first_word) && !rows.is_full() {
                (column, is_first_word) =
                    (rows.names.after(column, WORDS), is_first_word && byte != b' ');
                rows.push(at, column);
            }
        }
        (1..4).for_each(|line| rows.push(line_start(data, read[line]), columns[line]));
        rest = &rest[4..];
    }
    data.len()
}

/// Whether the lines between five line feeds are a name, bases, a plus and as many qualities.
pub fn is_read(data: &[u8], &[name, bases, plus, qualities, end]: &[usize; 5]) -> bool {
    data[name + 1] == b'@' && data[plus + 1] == b'+' && plus - bases == end - qualities
}
