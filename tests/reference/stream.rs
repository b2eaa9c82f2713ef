//! "Streams": segments, code tables, trees and their nodes.

use crate::input::{Input, Result, require, unzigzag};

/// Stream(`count`).
pub fn stream(input: &mut Input, count: usize) -> Result<Vec<u8>> {
    nested_stream(input, count, 0)
}

fn nested_stream(input: &mut Input, count: usize, sparse_around: u32) -> Result<Vec<u8>> {
    let mut data = Vec::new();
    while data.len() < count {
        let to_go = count - data.len();
        let first = input.u8()?;
        let (mode, exponent) = (first & 3, u32::from(first >> 2));
        require(exponent <= 17, "a segment is longer than 128 KiB")?;
        require(exponent <= to_go.next_power_of_two().ilog2(), "a segment outsizes its stream")?;
        let size = to_go.min(1 << exponent);
        data.extend(match mode {
            0 => input.bytes(size)?.to_vec(),
            1 => vec![input.u8()?; size],
            2 => huffman_segment(input, size)?,
            _ => sparse_segment(input, size, sparse_around)?,
        });
    }
    Ok(data)
}

fn sparse_segment(input: &mut Input, size: usize, sparse_around: u32) -> Result<Vec<u8>> {
    require(sparse_around <= 2, "sparse segments are nested too deeply")?;
    let common = input.u8()?;
    let packed_marks = nested_stream(input, size.div_ceil(8), sparse_around + 1)?;
    let marks = Input::new(&packed_marks).row(size)?;
    let others = nested_stream(input, ones(&marks), sparse_around + 1)?;
    Ok(merge(&marks, &vec![common; size - others.len()], &others))
}

fn huffman_segment(input: &mut Input, size: usize) -> Result<Vec<u8>> {
    let code = code_table(input)?;
    require_complete(&code)?;
    node(input, &tree(&code), 0, 0, size)
}

fn unary(input: &mut Input) -> Result<usize> {
    let mut zeros = 0;
    while !input.bit()? {
        zeros += 1;
    }
    Ok(zeros)
}

fn gamma(input: &mut Input) -> Result<usize> {
    let width = unary(input)?;
    // No stretch is written as more than 257, and this keeps the shift in range.
    require(width <= 8, "a code table's stretches pass 256")?;
    Ok((1 << width) + input.bits(width)?)
}

/// Each value that is present, with its code length.
fn code_table(input: &mut Input) -> Result<Vec<(u8, u8)>> {
    let mut values = Vec::new();
    let (mut covered, mut present) = (gamma(input)? - 1, true);
    while covered < 256 {
        let stretch = gamma(input)?;
        if present {
            values.extend(covered..covered + stretch);
        }
        covered += stretch;
        present = !present;
    }
    require(covered == 256, "a code table's stretches pass 256")?;

    let low_bits = input.bits(2)?;
    let (mut code, mut length) = (Vec::new(), 8);
    for value in values {
        let high = unary(input)? as u64;
        length += unzigzag((high << low_bits) + input.bits(low_bits)? as u64);
        require((1..=32).contains(&length), "a code length is out of range")?;
        code.push((value as u8, length as u8));
    }
    input.end_row()?;
    Ok(code)
}

/// Each length must be 1 to 32, and the sum of 2^-length must be 1.
pub fn require_complete<T>(code: &[(T, u8)]) -> Result<()> {
    let mut sum = 0u64;
    for (_, length) in code {
        require((1..=32).contains(length), "a code length is out of range")?;
        sum += 1 << (32 - length);
    }
    require(sum == 1 << 32, "the code lengths do not add up to a complete code")
}

/// 2^`width` values of one code length.
pub struct Run<T> {
    pub values: Vec<T>,
    pub width: usize,
    depth: usize,
}

/// The runs of a complete code, by ascending length.
pub fn cut_into_runs<T: Copy>(code: &[(T, u8)], max_width: usize) -> Vec<Run<T>> {
    let mut runs = Vec::new();
    for length in 1..=32 {
        let mut list: Vec<T> =
            code.iter().filter(|entry| entry.1 == length).map(|entry| entry.0).collect();
        while !list.is_empty() {
            let width = max_width.min(list.len().ilog2() as usize);
            let values = list.drain(..1 << width).collect();
            runs.push(Run { values, width, depth: usize::from(length) - width });
        }
    }
    runs
}

/// Each run, with its path.
fn tree(code: &[(u8, u8)]) -> Vec<(u64, Run<u8>)> {
    let mut runs = cut_into_runs(code, 8);
    runs.sort_by_key(|run| (run.depth, run.width));
    let (mut tree, mut next_path, mut depth) = (Vec::new(), 0, 0);
    for run in runs {
        let path = next_path << (run.depth - depth);
        (next_path, depth) = (path + 1, run.depth);
        tree.push((path, run));
    }
    tree
}

/// Node(`count`), for the node at `path`. The code is complete, so every path ends at a run.
fn node(
    input: &mut Input,
    tree: &[(u64, Run<u8>)],
    path: u64,
    depth: usize,
    count: usize,
) -> Result<Vec<u8>> {
    if let Some((_, run)) = tree.iter().find(|(to_run, run)| (*to_run, run.depth) == (path, depth))
    {
        let data =
            (0..count).map(|_| Ok(run.values[input.bits(run.width)?])).collect::<Result<_>>()?;
        input.end_row()?;
        return Ok(data);
    }
    let row = input.row(count)?;
    let left = node(input, tree, 2 * path, depth + 1, count - ones(&row))?;
    let right = node(input, tree, 2 * path + 1, depth + 1, ones(&row))?;
    Ok(merge(&row, &left, &right))
}

fn ones(row: &[bool]) -> usize {
    row.iter().filter(|&&bit| bit).count()
}

/// Takes the next of `for_zeros` for each 0 of the row, and the next of `for_ones` for each 1.
fn merge(row: &[bool], for_zeros: &[u8], for_ones: &[u8]) -> Vec<u8> {
    let mut sources = [for_zeros.iter(), for_ones.iter()];
    row.iter().filter_map(|&bit| sources[usize::from(bit)].next().copied()).collect()
}
