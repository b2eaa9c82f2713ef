//! Outputs that appear whole or not at all.

use super::Handle;
use super::input::Entry;
use super::system::{self, Access, Facts, Identity};
use super::temporary::Temporary;
use super::walk;
use anyhow::{Result, bail, ensure};
use huffpack::internal::{Format, Rescued, SIGNATURE_BYTES};
use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

const EXISTS: &str = "already exists (use -f to overwrite)";

/// Zeros are looked for in pieces of a page, and this many in a row become a hole.
const PAGE: usize = 4096;
const HOLE_PAGES: usize = 8;

/// The files that even `-f` must not replace: the batch's inputs, and the outputs it has made.
/// Without `-f` nothing is replaced, and there is no need to know them.
pub struct Protected(Option<Mutex<HashSet<Identity>>>);

impl Protected {
    pub fn new<'a>(inputs: impl IntoIterator<Item = &'a Entry>, force: bool) -> Self {
        Self(force.then(|| Mutex::new(inputs.into_iter().flat_map(Entry::identities).collect())))
    }

    fn rename(&self, temporary: &mut Temporary, path: &Path) -> Result<()> {
        let Some(protected) = &self.0 else {
            return match temporary.rename(path, false) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => bail!(EXISTS),
                renamed => Ok(renamed?),
            };
        };
        let mut protected = protected.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = Facts::at(path, false).is_ok_and(|old| protected.contains(&old.identity()));
        ensure!(!taken, "is an input, or another input's output, and is not overwritten");
        temporary.rename(path, true)?;
        // The identity is taken after the rename, which can change it on FAT.
        protected.insert(Facts::at(path, false)?.identity());
        Ok(())
    }
}

/// How an output got its name. A FIFO or a device that the user named is written without `-f`, one that is named after
/// an input needs `-f`, and one that is named after a file from `-r` is refused.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    Given,
    AfterInput,
    AfterWalkedInput,
}

/// An open output.
pub struct Output {
    pub handle: Handle,
    /// Whether long runs of zeros become holes, if this is a new file.
    pub sparse: bool,
    /// Absent for a pipe or a device, which is written in place.
    temporary: Option<Temporary>,
    replaced: Option<Access>,
    /// Whether this is a new file whose source, such as a pipe, can be ended early by Ctrl-C.
    is_fed: bool,
}

impl Output {
    fn in_place(file: File) -> Self {
        let handle = Handle::new(file);
        Self { handle, sparse: false, temporary: None, replaced: None, is_fed: false }
    }

    pub fn stdout(source: &Facts) -> Result<Self> {
        let file = system::stdout()?;
        refuse_input(&Facts::of(&file)?, Some(source))?;
        Ok(Self::in_place(file))
    }

    pub fn create(
        path: &Path,
        source: Option<&Facts>,
        naming: Naming,
        force: bool,
    ) -> Result<Self> {
        let entry = match Facts::at(path, false) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            entry => Some(entry?),
        };
        let old = entry.as_ref().and_then(|_| Facts::at(path, true).ok());
        if let Some(target) = &old {
            refuse_input(target, source)?;
            ensure!(!target.is_dir(), "is a directory");
            let descriptor = system::names_a_descriptor(path);
            if descriptor || !target.is_file() {
                ensure!(naming != Naming::AfterWalkedInput, "is not a regular file");
                let is_allowed = |target: &Facts| {
                    force || (naming == Naming::Given && (descriptor || !target.holds_data()))
                };
                ensure!(is_allowed(target), EXISTS);
                let file = File::options().write(true).append(target.is_file()).open(path)?;
                // A name does not tell all of a Windows device, or of a descriptor on macOS.
                let opened = Facts::of(&file)?;
                refuse_input(&opened, source)?;
                ensure!(is_allowed(&opened), EXISTS);
                ensure!(opened.is_file() == target.is_file(), "is not what its name showed");
                return Ok(Self::in_place(file));
            }
        }
        if let Some(entry) = entry {
            ensure!(force, EXISTS);
            if let Err(cause) = system::is_replaceable(path, &entry, directory_of(path)) {
                bail!("cannot be replaced, as it {cause} (use -c to write into it)");
            }
        }
        let (file, temporary) = Temporary::create_in(directory_of(path))?;
        let replaced = old.map(|old| Access::at(path, &old));
        let is_fed = source.is_some_and(|source| !source.holds_data());
        Ok(Self { temporary: Some(temporary), replaced, is_fed, ..Self::in_place(file) })
    }

    /// Fails if compressed data would follow a file of ours that has no end, where no decoder would reach it.
    pub fn refuse_unfinished(&self) -> Result<()> {
        const END_BYTES: u64 = 32;
        let file =
            (!self.is_new_file()).then(|| system::reopen_to_read(&self.handle.file)).flatten();
        let Some(mut file) = file else { return Ok(()) };
        let (mut start, mut end) = (Vec::new(), Vec::new());
        (&file).take(SIGNATURE_BYTES as u64).read_to_end(&mut start)?;
        file.seek(SeekFrom::Start(Facts::of(&file)?.size().saturating_sub(END_BYTES)))?;
        file.take(END_BYTES).read_to_end(&mut end)?;
        ensure!(
            Format::of_cut(&start) != Some(Format::Huff) || huffpack::can_append(&end),
            "is a huff file that is unfinished or padded, so what is appended could not be read"
        );
        Ok(())
    }

    pub fn is_new_file(&self) -> bool {
        self.temporary.is_some()
    }

    /// For data that cannot be read again: from now on no error, signal or crash removes a new file.
    pub fn spare(&mut self) {
        self.temporary.iter_mut().for_each(Temporary::spare);
    }

    /// Removes a new file, even if it was spared.
    pub fn discard(self) {
        self.temporary.into_iter().for_each(Temporary::remove);
    }

    /// Gives a new file at `path` the access that the shell would, but no more than its `source` has, or the file that
    /// it replaces.
    pub fn set_default_access(&mut self, path: &Path, source: Option<Access>) {
        if self.is_new_file() {
            let limits: Vec<Access> = source.into_iter().chain(self.replaced.take()).collect();
            system::set_default_access(&self.handle.file, directory_of(path), &limits);
        }
    }

    /// Closes the output. A network file system may report a full disk only now.
    pub fn close(self) -> io::Result<Option<Temporary>> {
        Arc::into_inner(self.handle.file).map_or(Ok(()), system::close).map(|()| self.temporary)
    }

    /// Closes the output, and renames a new file to `path`. If `durably`, its data is put on disk first.
    pub fn commit(self, path: &Path, protected: &Protected, durably: bool) -> Result<()> {
        if durably {
            system::sync_file(&self.handle.file)?;
        }
        if self.is_fed {
            system::wait_for_late_signal();
        }
        self.close()?.map_or(Ok(()), |mut temporary| protected.rename(&mut temporary, path))
    }

    /// Like [`Self::commit`], for data that cannot be read again and so is kept whatever happens. It replaces a file
    /// only if it `is_whole` and no signal has come. Returns any error, and the name that the file has if that is not
    /// `path`.
    pub fn commit_live(
        mut self,
        path: &Path,
        protected: &Protected,
        is_whole: bool,
        durably: bool,
    ) -> (Result<()>, Option<PathBuf>) {
        let synced = if durably { system::sync_file(&self.handle.file) } else { Ok(()) };
        system::wait_for_late_signal();
        let Some(mut temporary) = self.temporary.take() else { return (Ok(()), None) };
        let mut result = synced.and(self.close().map(drop)).map_err(Into::into);
        let may_take_name = is_whole && result.is_ok();
        if may_take_name && !system::Grace::is_asked_to_stop() {
            result = protected.rename(&mut temporary, path);
            if result.is_ok() {
                return (result, None);
            }
        }
        let own = may_take_name.then(|| path.to_owned());
        let name = temporary.keep(own.into_iter().chain((1..).map(|it| part_name(path, it))));
        (result, Some(name).filter(|name| name != path))
    }

    fn makes_holes(&self) -> bool {
        self.sparse && self.is_new_file()
    }

    fn make_hole(&mut self, len: u64) -> io::Result<()> {
        system::allow_holes(&self.handle.file);
        let end = self.handle.seek(SeekFrom::Current(len as i64))?;
        self.handle.file.set_len(end)
    }
}

/// Turns `app.log.huf` into `app.log.part1.huf`, which still decompresses by its name.
fn part_name(path: &Path, number: u32) -> PathBuf {
    let stem = path.file_stem().filter(|_| walk::is_compressed(path)).or(path.file_name());
    let mut name = stem.unwrap_or_default().to_owned();
    name.push(format!(".part{number}.{}", walk::EXTENSION));
    path.with_file_name(name)
}

pub fn stdout_facts() -> Option<Facts> {
    system::stdout().and_then(|stdout| Facts::of(&stdout)).ok()
}

pub fn refuse_input(target: &Facts, source: Option<&Facts>) -> Result<()> {
    let same = target.holds_data() && source.is_some_and(|it| it.identity() == target.identity());
    ensure!(!same, "is the same file as the input");
    Ok(())
}

pub fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(".".as_ref())
}

/// Makes the directories above `root/kept`. Each is as private as the directory above `source` that it mirrors, and so
/// is `root` itself if `root_too`. If `durably`, all of them are on disk afterwards.
pub fn mirror_directories(
    root: &Path,
    kept: &Path,
    source: &Path,
    root_too: bool,
    durably: bool,
) -> io::Result<()> {
    // No thread may use a directory that another has made and not yet synced.
    static MAKING: Mutex<()> = Mutex::new(());
    let _making = MAKING.lock();
    let models = kept
        .ancestors()
        .skip(if root_too { 1 } else { 2 })
        .zip(source.ancestors().map(directory_of))
        .map(|(_, model)| Some(model));
    let (path, mut missing) = (root.join(kept), Vec::new());
    for (directory, model) in path.ancestors().skip(1).zip(models.chain(std::iter::repeat(None))) {
        if directory.as_os_str().is_empty() || directory.is_dir() {
            break;
        }
        missing.push((directory, model));
    }
    for (directory, model) in missing.into_iter().rev() {
        let made = match model {
            Some(model) => system::create_directory_like(directory, model),
            None => fs::create_dir(directory),
        };
        // Another program may have been first.
        made.or_else(|error| if directory.is_dir() { Ok(()) } else { Err(error) })?;
        if durably {
            system::sync_directory(directory_of(directory))?;
        }
    }
    Ok(())
}

impl Write for Output {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        if !self.makes_holes() {
            return self.handle.write(data);
        }
        let pages = data.as_chunks::<PAGE>().0;
        let is_zeros = |page: &[u8; PAGE]| page[0] == 0 && *page == [0; PAGE];
        // A call takes only the data before the first long run of zeros, or only that run. The caller comes back for
        // the rest.
        match pages.windows(HOLE_PAGES).position(|run| run.iter().rev().all(is_zeros)) {
            None => self.handle.write(data),
            Some(0) => {
                let len = PAGE * pages.iter().take_while(|page| is_zeros(page)).count();
                self.make_hole(len as u64).map(|()| len)
            }
            Some(page) => self.handle.write(&data[..page * PAGE]),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.handle.flush()
    }
}

impl Rescued for Output {
    fn zeros(&mut self, len: u64) -> io::Result<()> {
        if self.makes_holes() {
            return self.make_hole(len);
        }
        io::copy(&mut io::repeat(0).take(len), self).map(drop)
    }

    fn overwrite(&mut self, at: u64, data: &[u8]) -> io::Result<bool> {
        if self.is_new_file() {
            self.handle.seek(SeekFrom::Start(at))?;
            self.handle.write_all(data)?;
            self.handle.seek(SeekFrom::End(0))?;
        }
        Ok(self.is_new_file())
    }
}
