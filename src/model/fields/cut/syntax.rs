//! The kinds of text that there is a cut for.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    /// CSV and its kin, also SAM and VCF.
    Separated {
        separator: u8,
        has_quotes: bool,
    },
    Json {
        is_in_lines: bool,
    },
    Xml,
    Sql,
    Fastq,
    /// Log lines.
    Words,
}

impl Syntax {
    /// Whether programs and their data files often pass for it.
    pub fn may_be_source_code(self) -> bool {
        matches!(
            self,
            Self::Separated { .. } | Self::Words | Self::Xml | Self::Json { is_in_lines: false }
        )
    }
}
