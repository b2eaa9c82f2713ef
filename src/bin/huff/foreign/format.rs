//! Tells a format by a file's first bytes, and by its name.

use super::gzip;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
    Lz4,
}

/// In a signature, this stands for any byte.
const ANY: u8 = b'?';

/// Suffixes of files that are compressed already, beside those of the formats.
const OTHER_SUFFIXES: &str = "huf z lz lzma tlz lzo br zip 7z rar cab jar war apk whl deb rpm dmg docx xlsx pptx odt \
    ods odp epub svgz jpg jpeg png gif webp avif heic jxl mp3 m4a aac ogg opus flac mp4 m4v mov mkv webm avi woff woff2";

impl Format {
    pub const ALL: [Self; 5] = [Self::Gzip, Self::Zstd, Self::Xz, Self::Bzip2, Self::Lz4];

    /// It is also the name of its program.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
            Self::Lz4 => "lz4",
        }
    }

    /// What its files start with. bzip2's own magic is plain text, so that of its first block or its end must follow.
    fn signatures(self) -> &'static [&'static [u8]] {
        match self {
            Self::Gzip => &[&gzip::MAGIC],
            // The second is that of a skippable frame, with which pzstd starts.
            Self::Zstd => &[b"\x28\xB5\x2F\xFD", b"\x50\x2A\x4D\x18"],
            Self::Xz => &[b"\xFD7zXZ\0"],
            Self::Bzip2 => &[b"BZh?1AY&SY", b"BZh?\x17\x72\x45\x38\x50\x90"],
            Self::Lz4 => &[b"\x04\x22\x4D\x18", b"\x02\x21\x4C\x18"],
        }
    }

    /// The suffixes of its files, and of its tar archives.
    fn suffixes(self) -> [&'static [&'static str]; 2] {
        match self {
            Self::Gzip => [&["gz"], &["tgz"]],
            Self::Zstd => [&["zst", "zstd"], &["tzst"]],
            Self::Xz => [&["xz"], &["txz"]],
            Self::Bzip2 => [&["bz2"], &["tbz2", "tbz"]],
            Self::Lz4 => [&["lz4"], &["tlz4"]],
        }
    }

    /// Whether a file with this `start` is of the format. It is `None` if only more bytes can tell.
    pub fn is_start(self, start: &[u8]) -> Option<bool> {
        if let (Self::Zstd, [0x51..=0x5F, rest @ ..]) = (self, start) {
            // A skippable frame may have any of 16 first bytes.
            return self.is_start(&[&[0x50], rest].concat());
        }
        let fits = |signature: &&&[u8]| {
            signature.iter().zip(start).all(|(&it, &byte)| it == byte || it == ANY)
        };
        match self.signatures().iter().find(fits) {
            Some(signature) => (start.len() >= signature.len()).then_some(true),
            None => Some(false),
        }
    }

    /// The format that the suffix of `path` stands for, and what its data would be called.
    pub fn of_name(path: &Path) -> Option<(Self, PathBuf)> {
        let suffix = path.extension()?.to_str()?.to_ascii_lowercase();
        let stem = path.file_stem().filter(|&stem| stem != "." && stem != "..")?;
        Self::ALL.into_iter().find_map(|format| {
            let is_tar = format.suffixes().iter().position(|it| it.contains(&&suffix[..]))? == 1;
            Some((
                format,
                if is_tar { path.with_extension("tar") } else { path.with_file_name(stem) },
            ))
        })
    }
}

/// Whether a name says that its file is compressed already, as an archive, a picture or a film is.
pub fn has_compressed_suffix(path: &Path) -> bool {
    let is_other = |suffix| {
        OTHER_SUFFIXES.split(' ').any(|it| std::ffi::OsStr::eq_ignore_ascii_case(suffix, it))
    };
    Format::of_name(path).is_some() || path.extension().is_some_and(is_other)
}
