//! An optimal prefix code over any type of symbol.

use super::Tree;
use bitvec::slice::BitSlice;
use bitvec::vec::BitVec;
use std::borrow::Borrow;
use std::collections::HashMap;
use std::hash::Hash;

/// A Huffman code, from the tree builder that the compressor uses.
///
/// Of two merged nodes the lighter gets a 0. Equal weights go in the order given, and before merged
/// nodes. A symbol of weight 0 gets no codeword, and a lone symbol gets `0`.
///
/// ```
/// use huffpack::Code;
/// use huffpack::bitvec::prelude::*;
///
/// let code = Code::from_weights([('a', 45), ('b', 13), ('c', 12), ('d', 16), ('e', 9), ('f', 5)]);
/// assert_eq!(code.codeword(&'b'), Some(bits![1, 0, 1]));
///
/// let bits = code.encode("face".chars())?;
/// assert_eq!(code.decode(&bits)?.into_iter().collect::<String>(), "face");
/// # Ok::<(), huffpack::CodeError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Code<S> {
    symbols: Vec<S>,
    index_of: HashMap<S, usize>,
    codewords: Vec<BitVec>,
    tree: Tree,
}

/// Why a [`Code`] could not encode or decode a message. Positions count from 0.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CodeError {
    /// A symbol has no codeword.
    #[error("the symbol at position {at} is not in the code")]
    #[non_exhaustive]
    UnknownSymbol {
        /// Its place in the message.
        at: usize,
    },
    /// The last bits are not a whole codeword.
    #[error("the bits from position {at} are not a codeword")]
    #[non_exhaustive]
    NotACodeword {
        /// The first of those bits.
        at: usize,
    },
}

impl<S: Clone + Eq + Hash> Code<S> {
    /// The optimal code for these weights. Those of a repeated symbol add up.
    pub fn from_weights(weights: impl IntoIterator<Item = (S, u64)>) -> Self {
        let (mut symbols, mut index_of, mut sums) = (Vec::new(), HashMap::new(), Vec::new());
        for (symbol, weight) in weights.into_iter().filter(|&(_, weight)| weight > 0) {
            let index = *index_of.entry(symbol).or_insert_with_key(|symbol: &S| {
                symbols.push(symbol.clone());
                sums.push(0u128);
                sums.len() - 1
            });
            sums[index] += u128::from(weight);
        }
        let tree = Tree::new(sums);
        Self { symbols, index_of, codewords: tree.codewords(), tree }
    }

    /// The optimal code for this message.
    pub fn from_symbols(message: impl IntoIterator<Item = S>) -> Self {
        Self::from_weights(message.into_iter().map(|symbol| (symbol, 1)))
    }

    /// The codeword of `symbol`, if it has one.
    pub fn codeword<Q: Eq + Hash + ?Sized>(&self, symbol: &Q) -> Option<&BitSlice>
    where
        S: Borrow<Q>,
    {
        self.index_of.get(symbol).map(|&index| &self.codewords[index][..])
    }

    /// Each symbol with its codeword, in the order first given.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&S, &BitSlice)> {
        self.symbols.iter().zip(self.codewords.iter().map(BitVec::as_bitslice))
    }

    /// The codewords of `message`, one after the other.
    ///
    /// # Errors
    /// If a symbol has no codeword.
    pub fn encode(
        &self,
        message: impl IntoIterator<Item = impl Borrow<S>>,
    ) -> Result<BitVec, CodeError> {
        let mut bits = BitVec::new();
        for (at, symbol) in message.into_iter().enumerate() {
            bits.extend_from_bitslice(
                self.codeword(symbol.borrow()).ok_or(CodeError::UnknownSymbol { at })?,
            );
        }
        Ok(bits)
    }

    /// Reverses [`Self::encode`].
    ///
    /// # Errors
    /// If the bits are not a row of whole codewords.
    pub fn decode(&self, bits: &BitSlice) -> Result<Vec<&S>, CodeError> {
        let (mut message, mut at) = (Vec::new(), 0);
        while at < bits.len() {
            let leaf = self.tree.leaf_for(&bits[at..]).ok_or(CodeError::NotACodeword { at })?;
            message.push(&self.symbols[leaf]);
            at += self.codewords[leaf].len();
        }
        Ok(message)
    }
}
