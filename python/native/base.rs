//! A base, from a path or a buffer.

use crate::buffer::{Buffer, BufferReader};
use crate::failure::raise;
use crate::source::RegularFile;
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyString;
use std::fs::Metadata;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

#[pyclass(frozen, module = "huffpack._native")]
#[derive(Clone)]
pub struct Base {
    pub data: huffpack::Base,
    origin: Origin,
}

#[derive(Clone)]
enum Origin {
    Buffer(Arc<Buffer>),
    File { file: RegularFile, path: Arc<PathBuf>, opened_as: Version },
}

/// What tells one state of a file from another, short of reading it.
#[derive(Clone, PartialEq)]
struct Version {
    len: u64,
    modified: Option<SystemTime>,
    /// A writer can put the time of modification back, but not this one.
    #[cfg(unix)]
    changed: (i64, i64),
}

impl From<Metadata> for Version {
    fn from(facts: Metadata) -> Self {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;
        Self {
            len: facts.len(),
            modified: facts.modified().ok(),
            #[cfg(unix)]
            changed: (facts.ctime(), facts.ctime_nsec()),
        }
    }
}

impl Origin {
    fn of_path(path: &Bound<'_, PyAny>) -> PyResult<Self> {
        let name = path.py().import("os")?.call_method1("fsdecode", (path,))?;
        let path = name.extract::<PathBuf>()?;
        // Opening a FIFO would wait for a writer.
        if path.metadata().is_ok_and(|it| !it.is_file()) {
            return Err(PyValueError::new_err("a base must be a regular file, which can seek"));
        }
        let file = RegularFile::open(&name)?;
        Ok(Self::File { opened_as: file.metadata()?.into(), file, path: path.into() })
    }

    fn into_base(self) -> io::Result<Base> {
        let data = match &self {
            Self::Buffer(buffer) => huffpack::Base::new(BufferReader::deaf(Arc::clone(buffer))),
            Self::File { file, .. } => huffpack::Base::new(file.clone()),
        };
        Ok(Base { data: data?, origin: self })
    }
}

impl Base {
    /// The same base with a reader of its own, whose lock no thread has ever held.
    pub fn reopened(&self) -> io::Result<Self> {
        self.origin.clone().into_base()
    }

    pub fn refuse_overlap(&self, out: &Buffer) -> PyResult<()> {
        match &self.origin {
            Origin::Buffer(buffer) if buffer.overlaps(out) => {
                Err(PyValueError::new_err("out shares memory with the base"))
            }
            _ => Ok(()),
        }
    }

    /// Blocks that were coded against different versions of a file make an output that no version
    /// opens. So a compression must pass this after its last block, and before its end mark goes out.
    pub fn refuse_change(&self) -> PyResult<()> {
        match &self.origin {
            Origin::File { file, path, opened_as } if *opened_as != file.metadata()?.into() => {
                let path = path.display();
                Err(PyOSError::new_err(format!("the base {path} has changed during compression")))
            }
            _ => Ok(()),
        }
    }
}

#[pymethods]
impl Base {
    /// `bytes` are data here, and never a path.
    #[new]
    pub fn new(base: &Bound<'_, PyAny>) -> PyResult<Self> {
        let origin = match base.is_instance_of::<PyString>() || base.hasattr("__fspath__")? {
            true => Origin::of_path(base)?,
            false => Origin::Buffer(Buffer::to_read(base)?.into()),
        };
        base.py().detach(|| origin.into_base()).map_err(raise)
    }
}
