use huffpack::bitvec::prelude::*;
use huffpack::{Code, CodeError};

#[test]
fn random_weights_give_a_full_prefix_code_within_a_bit_of_the_entropy() {
    let mut rng = fastrand::Rng::with_seed(1952);
    for _ in 0..200 {
        let weights: Vec<u64> =
            (0..rng.usize(2..40)).map(|_| (rng.u64(..) >> rng.u32(..64)).max(1)).collect();
        let code = Code::from_weights(weights.iter().copied().enumerate());
        let codewords: Vec<&BitSlice> = code.iter().map(|(_, codeword)| codeword).collect();
        assert!(
            codewords.iter().all(|a| codewords.iter().filter(|b| b.starts_with(a)).count() == 1)
        );
        assert_eq!(
            codewords.iter().map(|codeword| 1u64 << (40 - codeword.len())).sum::<u64>(),
            1 << 40
        );

        let total: f64 = weights.iter().map(|&weight| weight as f64).sum();
        let shares = weights.iter().map(|&weight| weight as f64 / total);
        let excess: f64 = shares
            .zip(&codewords)
            .map(|(p, codeword)| p * (codeword.len() as f64 + p.log2()))
            .sum();
        assert!((-1e-9..=1.0 + 1e-9).contains(&excess));

        let message: Vec<usize> = (0..50).map(|_| rng.usize(..weights.len())).collect();
        assert!(code.decode(&code.encode(&message).unwrap()).unwrap().into_iter().eq(&message));
    }
}

#[test]
fn no_symbols_one_symbol_and_no_weight() {
    let empty = Code::from_weights([("never".to_owned(), 0)]);
    assert_eq!((empty.iter().len(), empty.codeword("never")), (0, None));
    assert!(matches!(empty.decode(bits![0]), Err(CodeError::NotACodeword { at: 0, .. })));

    let lone = Code::from_symbols("aaa".chars());
    assert_eq!(lone.decode(&lone.encode("aa".chars()).unwrap()).unwrap(), [&'a'; 2]);
    assert!(matches!(lone.decode(bits![0, 1]), Err(CodeError::NotACodeword { at: 1, .. })));
    assert!(matches!(lone.encode("aab".chars()), Err(CodeError::UnknownSymbol { at: 2, .. })));
}
