//! "Notation": integers, varints and rows of bits.

/// Why input is refused. The specification tells these apart.
#[derive(Debug, PartialEq)]
pub enum Refusal {
    Damaged(&'static str),
    Truncated,
    NewerVersion,
    NeedsBase,
    WrongBase,
    UnreadableBase,
}

pub type Result<T> = std::result::Result<T, Refusal>;

/// Refuses the input as damaged unless a rule holds.
pub fn require(holds: bool, complaint: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Refusal::Damaged(complaint)) }
}

pub fn unzigzag(written: u64) -> i64 {
    let half = (written / 2) as i64;
    if written.is_multiple_of(2) { half } else { -half - 1 }
}

/// Bytes and bits, read from the front. Every row of bits must be closed with `end_row`.
pub struct Input<'a> {
    /// Starts with the byte that holds the next bit.
    rest: &'a [u8],
    next_bit: u32,
}

impl<'a> Input<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Input { rest: bytes, next_bit: 0 }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or(Refusal::Truncated)
    }

    pub fn u8(&mut self) -> Result<u8> {
        Ok(self.bytes(1)?[0])
    }

    pub fn u24(&mut self) -> Result<usize> {
        self.bits(24)
    }

    pub fn u32(&mut self) -> Result<u32> {
        Ok(self.bits(32)? as u32)
    }

    pub fn varint(&mut self) -> Result<u64> {
        let mut value = 0;
        for index in 0..9 {
            let byte = self.u8()?;
            value |= u64::from(byte & 0x7F) << (7 * index);
            if byte < 0x80 {
                require(byte != 0 || index == 0, "a varint ends in a zero byte")?;
                return Ok(value);
            }
        }
        Err(Refusal::Damaged("a varint has more than 9 bytes"))
    }

    pub fn varint_up_to(&mut self, most: usize, complaint: &'static str) -> Result<usize> {
        let value = self.varint()?;
        require(value <= most as u64, complaint)?;
        Ok(value as usize)
    }

    pub fn bit(&mut self) -> Result<bool> {
        let byte = self.rest.first().ok_or(Refusal::Truncated)?;
        let bit = (byte >> self.next_bit) & 1 == 1;
        self.next_bit = (self.next_bit + 1) % 8;
        if self.next_bit == 0 {
            self.rest = &self.rest[1..];
        }
        Ok(bit)
    }

    /// A field of at most 32 bits.
    pub fn bits(&mut self, width: usize) -> Result<usize> {
        let mut value = 0;
        for index in 0..width {
            value |= usize::from(self.bit()?) << index;
        }
        Ok(value)
    }

    pub fn end_row(&mut self) -> Result<()> {
        while self.next_bit != 0 {
            require(!self.bit()?, "a padding bit is set")?;
        }
        Ok(())
    }

    /// A whole row of `count` bits, with its padding.
    pub fn row(&mut self, count: usize) -> Result<Vec<bool>> {
        let row = (0..count).map(|_| self.bit()).collect::<Result<_>>()?;
        self.end_row()?;
        Ok(row)
    }
}
