//! A filter: compresses standard input to standard output, or with `-d` decompresses it.

use huffpack::{Decoder, Encoder};
use std::io::{self, Write};

fn main() -> io::Result<()> {
    let (mut input, mut output) = (io::stdin().lock(), io::stdout().lock());
    if std::env::args().any(|argument| argument == "-d") {
        io::copy(&mut Decoder::new(input), &mut output)?;
        output.flush()
    } else {
        let mut encoder = Encoder::new(output);
        io::copy(&mut input, &mut encoder)?;
        encoder.finish().map(drop)
    }
}
