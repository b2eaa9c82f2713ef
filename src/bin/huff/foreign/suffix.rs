//! What a file's name says about its format.

use huffpack::internal::Format;
use std::path::{Path, PathBuf};

/// The suffixes of each format's files, and of its tar archives.
const SUFFIXES: [(Format, &[&str], &[&str]); 10] = [
    (Format::Huff, &[crate::files::walk::EXTENSION], &[]),
    (Format::Gzip, &["gz"], &["tgz"]),
    (Format::Zstd, &["zst", "zstd"], &["tzst"]),
    (Format::Xz, &["xz"], &["txz"]),
    (Format::Lzma, &["lzma"], &["tlz"]),
    (Format::Lzip, &["lz"], &[]),
    (Format::Bzip2, &["bz2"], &["tbz2", "tbz"]),
    (Format::Lz4, &["lz4"], &["tlz4"]),
    // These two have no signature, so only the name can tell.
    (Format::Unreadable("brotli"), &["br"], &[]),
    (Format::Unreadable("zlib"), &["zz", "zlib"], &[]),
];

/// Suffixes of other files that are compressed already.
const OTHER_SUFFIXES: &str = "z lzo zip 7z rar cab jar war apk whl deb rpm dmg docx xlsx pptx odt ods odp epub \
    svgz jpg jpeg png gif webp avif heic jxl mp3 m4a aac ogg opus flac mp4 m4v mov mkv webm avi woff woff2";

/// The format that the suffix of `path` stands for, and what its data would be called.
pub fn format_by_name(path: &Path) -> Option<(Format, PathBuf)> {
    let suffix = path.extension()?.to_str()?.to_ascii_lowercase();
    let stem = path.file_stem().filter(|&stem| stem != "." && stem != "..")?;
    SUFFIXES.into_iter().find_map(|(format, plain, of_tars)| match &&suffix[..] {
        suffix if plain.contains(suffix) => Some((format, path.with_file_name(stem))),
        suffix => of_tars.contains(suffix).then(|| (format, path.with_extension("tar"))),
    })
}

/// Whether a name says that its file is compressed already, as an archive, a picture or a film is.
pub fn has_compressed_suffix(path: &Path) -> bool {
    let is_other = |suffix| {
        OTHER_SUFFIXES.split(' ').any(|it| std::ffi::OsStr::eq_ignore_ascii_case(suffix, it))
    };
    format_by_name(path).is_some() || path.extension().is_some_and(is_other)
}
