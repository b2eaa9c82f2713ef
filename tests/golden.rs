//! What a release wrote must open in every later one, on every back end.

use huffpack::internal::{available_kernels, on_kernel};
use huffpack::{Base, Decoder, Error, Options};
use std::fs::File;
use std::io::Read;
use std::path::Path;

#[test]
fn golden_files_are_decoded_or_refused_as_listed() {
    let directory = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden");
    let manifest = std::fs::read_to_string(directory.join("MANIFEST")).unwrap();
    for (names, expected) in manifest.lines().map(|line| line.split_once(' ').unwrap()) {
        let (name, base) = match names.split_once('+') {
            Some((name, base)) => (name, Some(File::open(directory.join(base)).unwrap())),
            None => (names, None),
        };
        let base = base.map(|file| Base::new(file).unwrap());
        let file = std::fs::read(directory.join(name)).unwrap();
        let (mut decoder, mut streamed) = (Decoder::new(&file[..]), Vec::new());
        if let Some(base) = &base {
            decoder.base(base);
        }
        let streamed = decoder.read_to_end(&mut streamed).map(|_| streamed);
        let mut results = vec![streamed.map_err(|error| error.downcast::<Error>().unwrap())];
        for kernel in available_kernels() {
            let (mut decompressor, mut data) = (on_kernel(kernel, Options::new()).1, Vec::new());
            if let Some(base) = &base {
                decompressor.base(base);
            }
            let result = decompressor.decompress_into(&file, &mut data).map(|_| data);
            // Only a block with more data after it is decoded in place, so a good file is read twice over.
            if let Ok(data) = &result
                && file.last() != Some(&0)
            {
                let mut twice = vec![0; 2 * data.len()];
                assert_eq!(
                    decompressor.decompress_to_slice(&file.repeat(2), &mut twice),
                    Ok(twice.len())
                );
                assert!(twice.split_at(data.len()) == (data, data), "{name}");
            }
            results.push(result);
        }
        for result in results {
            assert_eq!(result.is_ok(), name.starts_with("good-"), "{name}");
            match result {
                Ok(data) => assert_eq!(
                    format!("{} {:08x}", data.len(), crc32fast::hash(&data)),
                    expected,
                    "{name}"
                ),
                Err(error) => assert!(error.to_string().contains(expected), "{name}: {error}"),
            }
        }
    }
    let files = directory.read_dir().unwrap().map(|entry| entry.unwrap().path());
    assert_eq!(
        files.filter(|path| path.extension() == Some("huf".as_ref())).count(),
        manifest.lines().count()
    );
}
