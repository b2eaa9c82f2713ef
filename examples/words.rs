//! Builds the optimal code over the words of a sentence.

use huffpack::{Code, CodeError};

fn main() -> Result<(), CodeError> {
    let sentence = "to be or not to be that is the question to ask";
    let code = Code::from_symbols(sentence.split(' '));
    for (word, codeword) in code.iter() {
        let digits: String = codeword.iter().map(|bit| if *bit { '1' } else { '0' }).collect();
        println!("{word:10}{digits}");
    }

    let bits = code.encode(sentence.split(' '))?;
    println!("{} bytes of text became {} bits", sentence.len(), bits.len());
    assert!(code.decode(&bits)?.into_iter().copied().eq(sentence.split(' ')));
    Ok(())
}
