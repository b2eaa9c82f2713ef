use super::*;
use crate::error::Damage;
use crate::testing::{data, seeded};
use crate::wire::Cursor;
use proptest::prelude::*;

fn encode(kernel: Backend, stream: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    Coder::new(kernel).encode(stream, &mut out);
    out
}

fn decode(kernel: Backend, coded: &[u8], len: usize) -> Result<Vec<u8>, Damage> {
    let (mut input, mut out) = (Cursor(coded), Vec::new());
    Coder::new(kernel).decode(&mut input, len, &mut out)?;
    assert!(input.0.is_empty());
    Ok(out)
}

/// Every back end writes the same bytes, and reads them back. Returns them.
fn round_trip(stream: &[u8]) -> Vec<u8> {
    let coded = encode(kernel::active(), stream);
    for kernel in kernel::available() {
        assert!(encode(kernel, stream) == coded, "{} writes other bytes", kernel.name());
        let decoded = decode(kernel, &coded, stream.len()).unwrap();
        assert!(decoded == stream, "{} reads wrongly", kernel.name());
    }
    coded
}

proptest! {
    #![proptest_config(seeded(200))]
    #[test]
    fn back_ends_agree(seed: u64, values in 1..=256usize, skew in 1..12i32, len in 0..20_000usize) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut alphabet: Vec<u8> = (0..=255).collect();
        rng.shuffle(&mut alphabet);
        let stream: Vec<u8> = (0..len).map(|_| alphabet[(rng.f64().powi(skew) * values as f64) as usize]).collect();
        prop_assert!(round_trip(&stream).len() <= len + 1);
    }
}

#[test]
fn the_deepest_trees_come_back() {
    for values in 2..=24 {
        round_trip(&data::deep_tree(1, 1, values));
        round_trip(&data::deep_tree(2, 1, values));
    }
}

#[test]
fn the_payload_is_the_optimal_cost_and_a_little_padding() {
    // The textbook example, whose optimal code takes 224 bits for each 100 symbols.
    let symbols = [(b'a', 45), (b'b', 13), (b'c', 12), (b'd', 16), (b'e', 9), (b'f', 5)];
    let hundred: Vec<u8> =
        symbols.into_iter().flat_map(|(symbol, count)| vec![symbol; count]).collect();
    let len = round_trip(&hundred.repeat(1000)).len();
    assert!((28_000..28_016).contains(&len), "{len}");
}

#[test]
fn runs_noise_and_nearly_constant_streams_have_their_own_forms() {
    assert_eq!(round_trip(&[9; SEGMENT]).len(), 2);
    assert_eq!(round_trip(&data::noise(SEGMENT)).len(), SEGMENT + 1);
    let mut nearly_constant = vec![0; SEGMENT];
    nearly_constant.iter_mut().step_by(1001).for_each(|byte| *byte = 3);
    assert!(round_trip(&nearly_constant).len() < SEGMENT / 200);
}

#[test]
fn lengths_that_do_not_fill_the_tree_exactly_are_refused() {
    let refusal = |lengths: &[u8]| {
        let values = std::array::from_fn(|value| value as u8);
        let mut code = Code { values, count: lengths.len(), ..Code::EMPTY };
        code.lengths[..lengths.len()].copy_from_slice(lengths);
        let mut coded = vec![SegmentMode::Huffman as u8];
        table::write(&code, &mut coded);
        coded.extend([0; 8]);
        decode(kernel::active(), &coded, 1).unwrap_err().0
    };
    assert_eq!(refusal(&[1, 1, 2]), "the code lengths over-fill the tree");
    assert_eq!(refusal(&[1, 2, 3]), "the code lengths under-fill the tree");
    assert_eq!(refusal(&[1]), "the code lengths under-fill the tree");
    assert_eq!(refusal(&[1, 33]), "a code length is out of range");
}

#[test]
fn long_streams_of_each_kind_are_the_same_on_every_back_end() {
    for (_, data) in data::kinds(2 * SEGMENT + 77) {
        assert!(round_trip(&data).len() <= data.len() + 3);
    }
}

fn encode_with(precision: Precision, stream: &[u8]) -> Vec<u8> {
    let mut coded = Vec::new();
    Coder { precision, ..Coder::default() }.encode(stream, &mut coded);
    assert!(decode(kernel::active(), &coded, stream.len()).unwrap() == stream);
    coded
}

/// The passes that all bytes of a stream's first segment take.
fn passes(coded: &[u8], stream: &[u8]) -> usize {
    let mut tree = RunTree::default();
    table::read(&mut Cursor(&coded[1..]), &mut tree).unwrap();
    let values = |run: &runs::Run| &tree.symbols(*run)[..1 << run.width];
    let bytes = |run| stream.iter().filter(|byte| values(run).contains(byte)).count();
    tree.runs().iter().map(|run| usize::from(run.depth) * bytes(run)).sum()
}

proptest! {
    #![proptest_config(seeded(60))]
    #[test]
    fn a_quicker_code_costs_a_few_in_a_thousand(seed: u64, values in 2..=256usize, skew in 1..6i32) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let stream: Vec<u8> = (0..SEGMENT).map(|_| (rng.f64().powi(skew) * values as f64) as u8).collect();
        let optimal = encode_with(Precision::Optimal, &stream).len();
        for (precision, most) in [(Precision::Flat, 3), (Precision::Quick, 5)] {
            prop_assert!(encode_with(precision, &stream).len() <= optimal + optimal * most / 1000, "{precision:?}");
        }
    }
}

#[test]
fn a_flatter_tree_takes_fewer_passes() {
    let text = data::text(SEGMENT);
    let [optimal, flat] = [Precision::Optimal, Precision::Flat]
        .map(|precision| passes(&encode_with(precision, &text), &text));
    assert!(flat < optimal - optimal / 20, "{flat} against {optimal}");
}

#[test]
fn estimated_counts_of_noise_never_give_a_code_of_all_eight_bits() {
    // At these lengths the estimates add up to less than the data.
    for len in (SEGMENT / 2 + 180..).step_by(192).take(20) {
        assert_eq!(encode_with(Precision::Quick, &data::noise(len)).len(), len + 1);
    }
}

#[test]
fn a_segment_whose_sample_misleads_is_counted_in_full() {
    // The lines that are not sampled hold mostly a value that is rare in the others.
    let mut stream = data::text(SEGMENT);
    for (line, bytes) in stream.chunks_mut(64).enumerate() {
        if line != count::sampled_line(line / 8, 8) {
            bytes[8..].fill(b'z');
        }
    }
    assert_eq!(encode_with(Precision::Quick, &stream), encode_with(Precision::Flat, &stream));
}
