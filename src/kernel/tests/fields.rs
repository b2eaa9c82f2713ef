use super::*;
use crate::kernel::fields::{
    Alignment, Column, Columns, DIGITS, Field, LOAD_BYTES, NO_NUMBER, NumberSink, Pattern,
    Patterned,
};

#[test]
fn mask() {
    for (len, values) in
        lengths().zip([&b"\0"[..], b",", b"\0\n 019", b"\x05\x80\xFF"].iter().cycle())
    {
        let data = bytes_below(256, len);
        let word = |line: &[u8]| {
            line.iter().rev().fold(0, |bits, it| bits << 1 | u64::from(values.contains(it)))
        };
        check([&data], data.chunks(64).map(word).collect(), |kernel, [data]| {
            let mut marks = vec![7; 3];
            kernel.mask(data, values, &mut marks);
            marks
        });
    }
}

/// A padded text, and the fields that it is cut into.
fn fields(rng: &mut Rng, longest: usize) -> (Vec<u8>, Vec<Field>) {
    let (mut text, mut fields, letters) = (Vec::new(), Vec::new(), rng.usize(..40));
    for _ in 0..rng.usize(1..200) {
        fields.push(Field::new(text.len(), rng.usize(..=longest)));
        let byte = |_| {
            if rng.usize(..40) < letters { b"/:\xB1"[rng.usize(..3)] } else { rng.u8(b'0'..=b'9') }
        };
        text.extend((0..fields[fields.len() - 1].len).map(byte));
    }
    text.extend([b'5'; LOAD_BYTES]);
    (text, fields)
}

/// The number and the pattern.
fn taken_apart(field: &[u8], Alignment { kept, decimals }: Alignment) -> (i64, Vec<u8>) {
    let (mut number, mut pattern) = (None, field.to_vec());
    let from_last = || field.iter().rev().take(LOAD_BYTES).skip_while(|it| !it.is_ascii_digit());
    let run = from_last().take_while(|it| it.is_ascii_digit()).count();
    let own = if from_last().nth(run) == Some(&b'.') { run as u32 } else { 0 };
    let digits = pattern.iter_mut().rev().take(LOAD_BYTES).filter(|byte| byte.is_ascii_digit());
    for (digit, power) in
        digits.skip(kept as usize).zip(decimals.saturating_sub(own)..DIGITS as u32)
    {
        *number.get_or_insert(0) += i64::from(*digit - b'0') * 10i64.pow(power);
        *digit = b'0';
    }
    (number.unwrap_or(NO_NUMBER), pattern)
}

#[test]
fn numbers_are_read_and_written() {
    let mut rng = Rng::with_seed(1952);
    for case in 0..300 {
        let (text, fields) = fields(&mut rng, [3, 16, 32, 110][case % 4]);
        let alignment = Alignment { kept: case as u32 % 3, decimals: case as u32 % 7 };
        let (numbers, patterns): (Vec<_>, Vec<_>) =
            fields.iter().map(|it| taken_apart(it.bytes(&text), alignment)).unzip();
        let apart = (numbers, patterns.concat());
        let (whole, ends) =
            (&text[..text.len() - LOAD_BYTES], fields.iter().map(|it| 1 + it.start + it.len));
        check([&text], (apart, whole.to_vec(), ends.collect()), |kernel, [text]| {
            let sink = &mut NumberSink::default();
            kernel.read_numbers(Column { text, fields: &fields }, alignment, sink);
            let pattern = |&index: &u32| sink.patterns[index as usize].bytes(&sink.text);
            let apart =
                (sink.numbers.clone(), sink.indices.iter().flat_map(pattern).copied().collect());
            let numbers: Vec<i64> = sink.numbers.iter().map(|&it| it.max(0)).collect();
            let indices: Vec<u16> = sink.indices.iter().map(|&it| it as u16).collect();
            let patterns: Vec<_> =
                sink.patterns.iter().map(|&it| Pattern::new(&sink.text, it, alignment)).collect();
            let mut ends = vec![0; fields.len()];
            let mut write = |room: usize, out: &mut Vec<u8>| {
                let (numbers, indices, patterns) = (&numbers[..], &indices[..], &patterns[..]);
                let (text, ends) = (&sink.text[..], &mut ends[..]);
                kernel
                    .write_numbers(Patterned { numbers, indices, patterns, text, room, ends }, out)
            };
            assert!(whole.is_empty() || !write(whole.len() - 1, &mut Vec::new()));
            let written = appended(|out| assert!(write(whole.len(), out)));
            (apart, written, ends)
        });
    }
}

#[test]
fn columns_are_joined() {
    fn join<const MOVE: usize>(
        text: &[u8],
        strings: &[Field],
        order: &[u16],
        room: usize,
    ) -> Option<Vec<u8>> {
        let bounds: Vec<u32> =
            [0].into_iter().chain(strings.iter().map(|it| it.start + it.len)).collect();
        let fields: Vec<u32> = (0..strings.len() as u32).collect();
        let mut columns = Columns::new((text, &bounds), &fields, fields.iter().copied());
        let mut fits = false;
        let joined = appended(|out| fits = columns.append::<MOVE>(order, room, out));
        fits.then_some(joined)
    }
    let mut rng = Rng::with_seed(1952);
    for case in 0..100 {
        let (text, strings) = fields(&mut rng, [3, 40, 200][case % 3]);
        let mut order: Vec<u16> = (0..strings.len() as u16).collect();
        rng.shuffle(&mut order);
        let joined: Vec<u8> =
            order.iter().flat_map(|&it| strings[usize::from(it)].bytes(&text)).copied().collect();
        let text = with_padding(&text[..joined.len()]);
        for (room, expected) in [
            (joined.len(), Some(&joined)),
            (joined.len() / 2, Some(&joined).filter(|it| it.is_empty())),
        ] {
            for join in [join::<16>, join::<32>, join::<64>] {
                check([&text], expected.cloned(), |_, [text]| join(text, &strings, &order, room));
            }
        }
        assert_eq!(join::<16>(&text, &strings, &[4000], usize::from(u16::MAX)), None);
    }
}
