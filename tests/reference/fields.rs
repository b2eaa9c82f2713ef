//! "Kind 9, fields", "Kind 17, extended fields" and "Kind 19, sorted fields".

use crate::input::{Input, Refusal, Result, require, unzigzag};
use crate::models::{FIELDS, SORTED, SORTED_FIELDS, contents, end_raw_bits, raw_bits};
use crate::stream::stream;

const TOO_MUCH: &str = "a block gives more than its size";

/// Nested(n), with the kinds of parts that the block allows.
type Nested = fn(&mut Input, usize) -> Result<Vec<u8>>;

/// What all columns of a block draw on.
struct Block<'a> {
    size: usize,
    is_extended: bool,
    nested: Nested,
    shared: Input<'a>,
    pattern_bytes: usize,
}

struct Column {
    way: u8,
    fields: Vec<Vec<u8>>,
    /// Its numbers or indices, for the columns that have it as their parent.
    values: Vec<i64>,
}

pub fn fields(input: &mut Input, size: usize, kind: u8) -> Result<Vec<u8>> {
    let is_extended = kind != FIELDS;
    let nested = if kind == SORTED_FIELDS { nested_or_sorted } else { nested };
    let shared_bytes =
        input.varint_up_to(size << u8::from(is_extended), "the shared text is too long")?;
    let shared = nested(input, shared_bytes)?;
    let column_count = input.varint_up_to(4096, "too many columns")?;
    let order = order(input, nested, column_count, size)?;
    let mut counts = vec![0; column_count];
    order.iter().for_each(|&column| counts[column] += 1);

    let block =
        &mut Block { size, is_extended, nested, shared: Input::new(&shared), pattern_bytes: 0 };
    let (mut columns, mut total) = (Vec::new(), 0);
    for count in counts {
        require(count > 0, "a column has no fields")?;
        let column = column(input, block, count, &columns)?;
        total += column.fields.iter().map(Vec::len).sum::<usize>();
        require(total <= size, TOO_MUCH)?;
        columns.push(column);
    }
    require(block.shared.rest().is_empty(), "shared text is left over")?;
    require(total == size, "a block gives less than its size")?;

    let mut fields: Vec<_> = columns.into_iter().map(|column| column.fields.into_iter()).collect();
    Ok(order.into_iter().filter_map(|column| fields[column].next()).flatten().collect())
}

/// The column of each of the block's fields, from its shapes and rows.
fn order(input: &mut Input, nested: Nested, columns: usize, size: usize) -> Result<Vec<usize>> {
    let rows = input.varint_up_to(size, "too many rows")?;
    let shape_count = input.varint_up_to(rows, "too many shapes")?;
    require(shape_count > 0, "there is no shape")?;
    let lengths = integers_up_to(input, nested, shape_count, size, "a shape is too long")?;
    require(!lengths.contains(&0), "a shape is empty")?;
    require(sum(&lengths) <= size, "the shapes are too long")?;

    let (mut differences, mut shapes) =
        (integers(input, nested, sum(&lengths))?.into_iter(), Vec::new());
    for length in lengths {
        let (mut shape, mut column) = (Vec::new(), 0i64);
        for difference in differences.by_ref().take(length) {
            column = column.wrapping_add(difference);
            require((0..columns as i64).contains(&column), "no such column")?;
            shape.push(column as usize);
        }
        shapes.push(shape);
    }

    let mut order = Vec::new();
    for shape in indices(input, nested, rows, shape_count, &[])? {
        order.extend(&shapes[shape as usize]);
        require(order.len() <= size, "too many fields")?;
    }
    Ok(order)
}

fn column(input: &mut Input, block: &mut Block, count: usize, before: &[Column]) -> Result<Column> {
    let way = input.u8()?;
    let (fields, values) = match way {
        0 => (text(input, block, count)?, Vec::new()),
        1 => numbers(input, block, count, before)?,
        2 => {
            let entry_count = input.varint_up_to(count, "a dictionary is too long")?;
            require(entry_count > 0, "a dictionary is empty")?;
            let entries = match input.u8()? {
                0 => text(input, block, entry_count)?,
                1 => numbers(input, block, entry_count, &[])?.0,
                _ => return Err(Refusal::Damaged("no such entries")),
            };
            let indices = indices(input, block.nested, count, entry_count, before)?;
            let fields = indices.iter().map(|&index| entries[index as usize].clone());
            (within(block.size, fields)?, indices)
        }
        _ => return Err(Refusal::Damaged("no such way")),
    };
    Ok(Column { way, fields, values })
}

/// The numbers or indices of the column that is `back` before the next.
fn parent(before: &[Column], back: usize, way: u8, count: usize) -> Result<&[i64]> {
    let parent = before.iter().nth_back(back - 1).ok_or(Refusal::Damaged("no such parent"))?;
    require(parent.way == way && parent.fields.len() == count, "a parent does not match")?;
    Ok(&parent.values)
}

pub fn nested(input: &mut Input, count: usize) -> Result<Vec<u8>> {
    parts(input, count, |input, kind, size| {
        require(kind < FIELDS, "a part is of a wrong kind")?;
        contents(input, kind, size)
    })
}

fn nested_or_sorted(input: &mut Input, count: usize) -> Result<Vec<u8>> {
    parts(input, count, |input, kind, size| {
        require(kind < FIELDS || kind == SORTED, "a part is of a wrong kind")?;
        contents(input, kind, size)
    })
}

/// Nested(n), where `contents` decides which kinds a part may have.
pub fn parts(
    input: &mut Input,
    count: usize,
    contents: impl Fn(&mut Input, u8, usize) -> Result<Vec<u8>>,
) -> Result<Vec<u8>> {
    let mut data = Vec::new();
    while data.len() < count {
        let (kind, size) = (input.u8()?, input.u24()?);
        require((1..=count - data.len()).contains(&size), "a part's size is out of range")?;
        data.extend(contents(input, kind, size)?);
    }
    Ok(data)
}

fn integers(input: &mut Input, nested: Nested, count: usize) -> Result<Vec<i64>> {
    let mode = input.u8()?;
    require(mode <= 32, "no such mode")?;
    let base = unzigzag(input.varint()?);
    if mode == 32 {
        return Ok(vec![base; count]);
    }
    let (precision, two_sided) = (mode % 8, mode & 8 != 0);
    let (mut favourites, mut favourite) = (Vec::new(), base);
    for _ in 0..input.u8()? {
        favourite = favourite.wrapping_add(unzigzag(input.varint()?));
        favourites.push(favourite);
    }
    let tokens = if mode & 16 != 0 { nested(input, count)? } else { stream(input, count)? };
    let mut raw = raw_bits(input)?;

    let mut integers = Vec::new();
    for token in tokens.into_iter().map(usize::from) {
        let Some(rest) = token.checked_sub(favourites.len()) else {
            integers.push(favourites[token]);
            continue;
        };
        let (below, step) = if two_sided { (rest % 2 == 1, rest / 2) } else { (false, rest) };
        let width = (step >> precision).saturating_sub(1);
        require(width <= 56, "an integer has too many extra bits")?;
        let distance = ((step - (width << precision)) as i64) << width;
        let start = if below { -distance - (1 << width) } else { distance };
        let extra = (0..width).map(|bit| Ok(i64::from(raw.bit()?) << bit)).sum::<Result<i64>>()?;
        integers.push(base.wrapping_add(start).wrapping_add(extra));
    }
    end_raw_bits(raw)?;
    Ok(integers)
}

/// Integers(`count`), each from 0 to `most`.
fn integers_up_to(
    input: &mut Input,
    nested: Nested,
    count: usize,
    most: usize,
    complaint: &'static str,
) -> Result<Vec<usize>> {
    let integers = integers(input, nested, count)?;
    require(integers.iter().all(|integer| (0..=most as i64).contains(integer)), complaint)?;
    Ok(integers.into_iter().map(|integer| integer as usize).collect())
}

fn indices(
    input: &mut Input,
    nested: Nested,
    count: usize,
    entries: usize,
    before: &[Column],
) -> Result<Vec<i64>> {
    if entries == 1 {
        return Ok(vec![0; count]);
    }
    let mode = input.varint_up_to(65_535, "no such prediction")?;
    let parent = if mode / 2 > 1 { parent(before, mode / 2 - 1, 2, count)? } else { &[] };
    let most = if mode % 2 == 0 { entries + 1 } else { count + 1 };
    let symbols = integers_up_to(input, nested, count, most, "no such symbol")?;
    let new = symbols.iter().filter(|&&symbol| symbol == 0).count();
    require(new == entries, "not each entry is new once")?;

    // A parent has no more entries than fields, so every context is below `count`.
    let (mut indices, mut last_in_context, mut next_new) = (Vec::new(), vec![0; count], 0);
    for (place, symbol) in symbols.into_iter().enumerate() {
        let above = indices.last().copied().unwrap_or(0);
        let context = if mode / 2 > 1 { parent[place] } else { above } as usize;
        let index = match symbol {
            0 => next_new,
            1 if mode / 2 == 0 => above,
            1 => last_in_context[context],
            _ if mode % 2 == 0 => symbol as i64 - 2,
            _ => indices.get(place.saturating_sub(symbol - 1)).copied().unwrap_or(0),
        };
        next_new += i64::from(symbol == 0);
        last_in_context[context] = index;
        indices.push(index);
    }
    Ok(indices)
}

/// Every string is a pattern or is given at least once, so no text is longer than the block.
fn text(input: &mut Input, block: &mut Block, count: usize) -> Result<Vec<Vec<u8>>> {
    let divisor = if block.is_extended { 4 } else { 2 };
    let mode = input.varint_up_to(divisor * (block.size + 1) - 1, TOO_MUCH)?;
    let end_bytes = input.varint_up_to(block.size, TOO_MUCH)?;
    let is_ended = mode % divisor >= 2;
    let (lengths, total) = if is_ended {
        (Vec::new(), input.varint_up_to(block.size, TOO_MUCH)? + count)
    } else {
        let lengths =
            integers_up_to(input, block.nested, count, block.size, "a length is out of range")?;
        let total = sum(&lengths);
        require(total <= block.size, TOO_MUCH).map(|()| (lengths, total))?
    };
    let (start, end) = (block.shared.bytes(mode / divisor)?, block.shared.bytes(end_bytes)?);
    let middles = match mode % 2 {
        0 => block.shared.bytes(total)?.to_vec(),
        _ => (block.nested)(input, total)?,
    };
    if is_ended {
        let middles: Vec<&[u8]> = middles.split(|&byte| byte == 1).collect();
        require(middles.len() == count + 1 && middles[count].is_empty(), "the enders are wrong")?;
        return within(
            block.size,
            middles[..count].iter().map(|middle| [start, middle, end].concat()),
        );
    }
    let mut middles = middles.into_iter();
    let middles = lengths.into_iter().map(|length| Vec::from_iter(middles.by_ref().take(length)));
    within(block.size, middles.map(|middle| [start, &middle, end].concat()))
}

/// The strings, and the numbers in them.
fn numbers(
    input: &mut Input,
    block: &mut Block,
    count: usize,
    before: &[Column],
) -> Result<(Vec<Vec<u8>>, Vec<i64>)> {
    let kept = usize::from(input.u8()?);
    let decimals = if block.is_extended { usize::from(input.u8()?) } else { 0 };
    let pattern_count = input.varint_up_to(count.min(4352), "too many patterns")?;
    require(pattern_count > 0, "there is no pattern")?;
    let patterns = text(input, block, pattern_count)?;
    block.pattern_bytes += patterns.iter().map(Vec::len).sum::<usize>();
    require(block.pattern_bytes <= block.size, "the patterns are too long")?;
    let (mut counts, mut choices) = (vec![0; 17], vec![0; count]);
    if pattern_count > 1 {
        counts = integers_up_to(
            input,
            block.nested,
            17,
            pattern_count,
            "a width's count is out of range",
        )?;
        require(sum(&counts) == pattern_count, "the widths' counts do not add up")?;
        choices = integers_up_to(input, block.nested, count, 255, "a choice is out of range")?;
    }

    let numbers = predicted(input, block.nested, count, before)?;
    let strings = numbers.iter().zip(choices).map(|(&number, choice)| {
        let width = number.checked_ilog10().map_or(0, |log| log as usize + 1);
        let pattern = (sum(&counts[..width]) + choice).min(pattern_count - 1);
        write_into(patterns[pattern].clone(), kept, decimals, number)
    });
    Ok((within(block.size, strings)?, numbers))
}

/// `m` and the residuals, as numbers.
fn predicted(
    input: &mut Input,
    nested: Nested,
    count: usize,
    before: &[Column],
) -> Result<Vec<i64>> {
    let mode = input.varint_up_to(65_535, "no such prediction")?;
    let parent = if mode >= 2 { parent(before, (mode + 1) / 3, 1, count)? } else { &[] };
    let mut numbers = Vec::new();
    for (place, residual) in integers(input, nested, count)?.into_iter().enumerate() {
        let above = |column: &[i64]| column[..place].last().copied().unwrap_or(0);
        let prediction = match mode {
            0 => 0,
            1 => above(&numbers),
            _ if mode % 3 == 2 => parent[place],
            _ if mode % 3 == 0 => parent[(place + 1).min(count - 1)],
            _ => above(&numbers) + parent[place] - above(parent),
        };
        let number = residual.wrapping_add(prediction);
        require((0..10i64.pow(16)).contains(&number), "a number is out of range")?;
        numbers.push(number);
    }
    Ok(numbers)
}

fn write_into(mut pattern: Vec<u8>, kept: usize, decimals: usize, mut number: i64) -> Vec<u8> {
    let from_last = || pattern.iter().rev().take(32).skip_while(|byte| !byte.is_ascii_digit());
    let run = from_last().take_while(|byte| byte.is_ascii_digit()).count();
    let passed = decimals.saturating_sub(if from_last().nth(run) == Some(&b'.') { run } else { 0 });
    (0..passed).for_each(|_| number /= 10);
    let digits = pattern.iter_mut().rev().take(32).filter(|byte| byte.is_ascii_digit());
    for digit in digits.skip(kept).take(16usize.saturating_sub(passed)) {
        *digit = b'0' + (number % 10) as u8;
        number /= 10;
    }
    pattern
}

/// Collects strings, but gives up as soon as they pass `size` bytes, before they fill the memory.
fn within(size: usize, strings: impl Iterator<Item = Vec<u8>>) -> Result<Vec<Vec<u8>>> {
    let mut total = 0;
    strings
        .map(|string| {
            total += string.len();
            require(total <= size, TOO_MUCH).map(|()| string)
        })
        .collect()
}

/// Saturates, as damaged lengths can pass 32 bits together.
fn sum(lengths: &[usize]) -> usize {
    lengths.iter().fold(0, |sum, &length| sum.saturating_add(length))
}
