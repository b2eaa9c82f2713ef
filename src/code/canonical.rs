//! Kraft's inequality, by construction.

use bitvec::vec::BitVec;

/// A prefix code with the given lengths, or `None` if their Kraft sum is above 1.
///
/// From the shortest on, each codeword is the one before plus one, with zeros added.
pub fn codewords_with_lengths(lengths: &[u8]) -> Option<Vec<BitVec>> {
    let mut order: Vec<usize> = (0..lengths.len()).collect();
    order.sort_by_key(|&index| lengths[index]);
    let mut codewords = vec![BitVec::new(); lengths.len()];
    let mut codeword = BitVec::new();
    for (rank, index) in order.into_iter().enumerate() {
        if rank > 0 {
            codeword.truncate(codeword.last_zero()?);
            codeword.push(true);
        }
        codeword.resize(lengths[index].into(), false);
        codewords[index] = codeword.clone();
    }
    Some(codewords)
}
