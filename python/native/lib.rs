//! The native part of the Python package, on the library's public API alone.

mod base;
mod buffer;
mod failure;
mod hdf5;
mod reader;
mod source;
mod writer;

use base::Base;
use buffer::{Buffer, BufferReader};
use failure::{HuffError, raise};
use huffpack::{Compressor, Model, Options, SeekableDecoder};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyBytes;
use reader::PIECE;
use std::io::BufRead;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Up to this length, a copy of the input and of the result costs less than setting up a stream.
const SMALL: usize = 256 << 10;

/// A panic has reached Python as an exception already, so a poisoned lock is taken like any other.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn options(level: i64, model: &str) -> PyResult<Options> {
    let model = Model::named(model).ok_or_else(|| {
        let names: Vec<_> = Model::ALL.iter().map(|model| model.name()).collect();
        PyValueError::new_err(format!("model must be one of {}, not {model:?}", names.join(", ")))
    })?;
    match u32::try_from(level) {
        Ok(level @ 1..) => Ok(Options::new().level(level).model(model)),
        _ => Err(PyValueError::new_err(format!("level must be from 1 to 9, not {level}"))),
    }
}

/// The binary logarithm of the window that a `long` argument stands for, if any.
fn window_log(long: Option<&Bound<'_, PyAny>>) -> PyResult<Option<u32>> {
    let Some(long) = long else { return Ok(None) };
    if let Ok(is_long) = long.extract::<bool>() {
        return Ok(is_long.then_some(Options::DEFAULT_WINDOW_LOG));
    }
    match long.extract::<i64>()? {
        log @ 10..=31 => Ok(Some(log as u32)),
        log => {
            Err(PyValueError::new_err(format!("long must be a bool, or from 10 to 31, not {log}")))
        }
    }
}

/// Adds what `long` and `rsyncable` ask for.
fn framed(options: Options, long: Option<&Bound<'_, PyAny>>, rsyncable: bool) -> PyResult<Options> {
    match (window_log(long)?, rsyncable) {
        (Some(_), true) => Err(PyValueError::new_err("long and rsyncable cannot be used together")),
        (Some(window_log), false) => Ok(options.long(window_log)),
        (None, true) => Ok(options.rsyncable()),
        (None, false) => Ok(options),
    }
}

fn thread_count(threads: i64) -> PyResult<usize> {
    let refusal = |_| PyValueError::new_err(format!("threads must be 0 or more, not {threads}"));
    usize::try_from(threads).map_err(refusal)
}

/// Raise for options that compress would refuse.
#[pyfunction]
#[pyo3(signature = (level, model, threads=1, long=None, rsyncable=false))]
fn check_options(
    level: i64,
    model: &str,
    threads: i64,
    long: Option<&Bound<'_, PyAny>>,
    rsyncable: bool,
) -> PyResult<()> {
    framed(options(level, model)?, long, rsyncable).and(thread_count(threads)).map(drop)
}

/// Whether more compressed data can follow a file that ends with these 32 bytes, or is all of them.
#[pyfunction]
fn can_append(last_bytes: &[u8]) -> bool {
    huffpack::can_append(last_bytes)
}

/// Where a contiguous buffer starts and ends in memory.
#[pyfunction]
fn addresses(buffer: &Bound<'_, PyAny>) -> PyResult<(usize, usize)> {
    Buffer::to_read(buffer).map(|buffer| buffer.addresses()).map(|it| (it.start, it.end))
}

/// Raises if `out` is a memory map of the file that `data` or `base` comes from.
fn refuse_mapped(
    out: &Bound<'_, PyAny>,
    data: &Bound<'_, PyAny>,
    base: Option<&Bound<'_, PyAny>>,
) -> PyResult<()> {
    static CHECK: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let check = CHECK.import(out.py(), "huffpack._mapping", "check_decompress")?;
    check.call1((out, data, base)).map(drop)
}

/// New `bytes` of zeros, whose memory the system gives only as it is written.
fn zeros(py: Python<'_>, len: u64) -> PyResult<Bound<'_, PyAny>> {
    py.get_type::<PyBytes>().call1((len,))
}

/// Compress any contiguous buffer to the bytes of a .huf file, as the command would.
///
/// level is from 1, the fastest, to 9, the smallest. model is "auto", or one that is to be used for
/// every block. threads may be 0 for one on each core, and does not change the result. base is
/// the path or the bytes of an earlier version: only what differs from it is stored. long=True also
/// finds repeats up to 128 MiB apart, and long=30 up to 2**30 bytes. rsyncable=True keeps the effect
/// of an edit local, for rsync and backup programs.
#[pyfunction]
#[pyo3(signature = (data, level=3, *, model="auto", threads=1, base=None, long=None, rsyncable=false))]
fn compress<'py>(
    data: &Bound<'py, PyAny>,
    level: i64,
    model: &str,
    threads: i64,
    base: Option<&Bound<'py, PyAny>>,
    long: Option<&Bound<'py, PyAny>>,
    rsyncable: bool,
) -> PyResult<Bound<'py, PyAny>> {
    let options = framed(options(level, model)?, long, rsyncable)?;
    let (py, mut compressor) = (data.py(), Compressor::with_options(options));
    let input = Buffer::to_read(data)?;
    compressor.threads(thread_count(threads)?);
    let base = base.map(Base::new).transpose()?;
    if let Some(base) = &base {
        compressor.base(&base.data);
    }
    // If the compression has failed too, a change of the base is the likely cause.
    let refuse_change = || base.as_ref().map_or(Ok(()), Base::refuse_change);
    let most = huffpack::compress_bound(input.len());
    if input.len() <= SMALL {
        let (input, mut packed) = (input.to_vec(), vec![0; most]);
        let len = py.detach(|| compressor.compress_to_slice(&input, &mut packed));
        refuse_change()?;
        let len = len.map_err(|error| raise(error.into()))?;
        return Ok(PyBytes::new(py, &packed[..len]).into_any());
    }
    // Unlike `bytes`, this can shrink to fit without a copy.
    let file = py.import("io")?.call_method1("BytesIO", (zeros(py, most as u64)?,))?;
    let mut output = Buffer::to_write(&file.call_method0("getbuffer")?)?;
    let totals =
        py.detach(|| compressor.compress_stream(BufferReader::new(&input), output.bytes()));
    refuse_change()?;
    let totals = totals.map_err(raise)?;
    drop(output);
    file.call_method1("truncate", (totals.written,))?;
    file.call_method0("getvalue")
}

/// Decompress the bytes of a .huf file, or of several that were joined.
///
/// Returns bytes. With out, a writable contiguous buffer, the data is put at its start, and its
/// length is returned. Raises HuffError for data that is not whole and intact, and before any work
/// for data that is larger than max_size or than out. base is what compress was given.
#[pyfunction]
#[pyo3(signature = (data, *, max_size=None, out=None, threads=1, base=None))]
fn decompress<'py>(
    data: &Bound<'py, PyAny>,
    max_size: Option<u64>,
    out: Option<&Bound<'py, PyAny>>,
    threads: i64,
    base: Option<&Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, input, threads) = (data.py(), Buffer::to_read(data)?, thread_count(threads)?);
    let given = out.map(Buffer::to_write).transpose()?;
    if given.as_ref().is_some_and(|out| out.overlaps(&input)) {
        return Err(PyValueError::new_err("out shares memory with data"));
    }
    let mut decoder = SeekableDecoder::new(BufferReader::new(&input))?;
    if let Some(base) = base.map(Base::new).transpose()? {
        given.as_ref().map_or(Ok(()), |out| base.refuse_overlap(out))?;
        decoder.base(&base.data);
    }
    out.map_or(Ok(()), |out| refuse_mapped(out, data, base))?;
    let size = py.detach(|| decoder.size()).map_err(raise)?;
    let limit = max_size.into_iter().chain(given.as_ref().map(|out| out.len() as u64)).min();
    if let Some(limit) = limit.filter(|&limit| size > limit) {
        return Err(HuffError::new_err(format!(
            "the output would be larger than the limit of {limit} bytes"
        )));
    }
    let (result, mut output) = match given {
        Some(output) => (size.into_pyobject(py)?.into_any(), output),
        None => {
            // Headers can claim any size.
            let bytes = zeros(py, size).map_err(|error| {
                match error.is_instance_of::<PyMemoryError>(py) {
                    true => HuffError::new_err(format!(
                        "not enough memory for the output, of {size} bytes"
                    )),
                    false => error,
                }
            })?;
            // SAFETY: these bytes have just been made, and nobody else has seen them.
            let output = unsafe { Buffer::to_fill(&bytes)? };
            (bytes, output)
        }
    };
    let mut pieces = output.bytes()[..size as usize].chunks_mut(PIECE);
    py.detach(|| {
        pieces.try_for_each(|piece| decoder.read_in_parallel(piece, threads).map(drop))?;
        // The size may be an index's word. Reading to the end checks that, and the last end mark.
        decoder.fill_buf().map(drop)
    })
    .map_err(raise)?;
    Ok(result)
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("HuffError", module.py().get_type::<HuffError>())?;
    module.add_function(wrap_pyfunction!(addresses, module)?)?;
    module.add_function(wrap_pyfunction!(can_append, module)?)?;
    module.add_function(wrap_pyfunction!(check_options, module)?)?;
    module.add_function(wrap_pyfunction!(compress, module)?)?;
    module.add_function(wrap_pyfunction!(decompress, module)?)?;
    module.add_function(wrap_pyfunction!(hdf5::hdf5_filter, module)?)?;
    module.add_function(wrap_pyfunction!(reader::next_line, module)?)?;
    module.add_class::<Base>()?;
    module.add_class::<reader::Reader>()?;
    module.add_class::<writer::Writer>()
}
