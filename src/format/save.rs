//! Writing output so that nothing is lost.
//!
//! A file is replaced in one step, at the end of any symbolic links. A stream is added to, even
//! where a file lies behind it, as with `/dev/stdout >> log`.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

use super::error::Error;

/// The most symbolic links that are followed, which is as many as Linux follows.
const MOST_LINKS: usize = 40;

/// The temporary files that are being filled. A process that is ended drops nothing, so it must remove them itself.
static UNFINISHED: Mutex<Vec<Unfinished>> = Mutex::new(Vec::new());

struct Unfinished {
    temporary: PathBuf,
    target: PathBuf,
}

fn unfinished() -> MutexGuard<'static, Vec<Unfinished>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends the process from any thread, and leaves no file half written.
pub fn exit(status: i32) -> ! {
    // The lock is kept, so that no further file is begun.
    let files = unfinished();
    for file in files.iter() {
        _ = fs::remove_file(&file.temporary);
    }
    std::process::exit(status)
}

/// Removes what another thread has so far written for `path`, so that it can replace nothing.
pub(crate) fn abandon(path: &Path) {
    let target = follow_links(path).ok();
    for file in unfinished().iter().filter(|file| Some(&file.target) == target.as_ref()) {
        _ = fs::remove_file(&file.temporary);
    }
}

/// What is equal for all the paths to one file.
#[derive(PartialEq, Eq)]
pub(crate) enum FileIdentity {
    /// A file that exists, by its device and its number there.
    #[cfg(unix)]
    Existing(u64, u64),
    /// Where it is or would be made, with no link on the way.
    At(PathBuf),
}

impl FileIdentity {
    /// The identity of the file at `path`. There is none for a pipe or a device, which keep nothing that could be lost, or
    /// where no file can be.
    pub fn of(path: &Path) -> Option<Self> {
        match fs::metadata(path) {
            Ok(file) if !file.is_file() => None,
            #[cfg(unix)]
            Ok(file) => {
                use std::os::unix::fs::MetadataExt;
                Some(Self::Existing(file.dev(), file.ino()))
            }
            #[cfg(not(unix))]
            Ok(_) => fs::canonicalize(path).ok().map(Self::At),
            Err(_) => {
                let target = follow_links(path).ok()?;
                Some(Self::At(fs::canonicalize(folder_of(&target)).ok()?.join(target.file_name()?)))
            }
        }
    }
}

/// Whether [`save`] adds to what is at `path`, and does not replace it.
pub(crate) fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|old| {
        !old.is_file() || standard_stream(&old).is_some() || follow_links(path).is_ok_and(|end| is_descriptor(&end))
    })
}

/// Fails where [`save`] is sure to. It changes no file, and opens no stream, whose reader would take that for the end.
pub(crate) fn check_writable(path: &Path) -> Result<(), Error> {
    let check = || {
        let old = fs::metadata(path).ok();
        if old.as_ref().and_then(standard_stream).is_some() {
            return Ok(());
        }
        let target = writable_target(path)?;
        if is_stream(path) && !target.is_dir() {
            return Ok(());
        }
        if old.is_some() || target.as_os_str().to_string_lossy().ends_with(std::path::is_separator) {
            File::options().append(true).open(&target)?;
        }
        temporary_beside(&target).map(drop)
    };
    check().map_err(|error| cannot_write(path, &error))
}

/// Writes `bytes` to `path`. A failure leaves the old content of a file whole.
pub(crate) fn save(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    save_with(path, |file| file.write_all(bytes))
}

/// As [`save`], for content that `fill` writes bit by bit. `fill` is not called if the file cannot be opened.
pub(crate) fn save_with(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> Result<(), Error> {
    match write(path, fill) {
        // A reader that has gone away is no error.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(cannot_write(path, &error)),
        _ => Ok(()),
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> Error {
    Error::new(path, None, format!("cannot write: {error}"))
}

fn writable_target(path: &Path) -> io::Result<PathBuf> {
    let target = follow_links(path)?;
    // The link of a descriptor has the permissions that it was opened with.
    if fs::symlink_metadata(&target).is_ok_and(|own| !own.is_dir() && own.permissions().readonly()) {
        return Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only"));
    }
    Ok(target)
}

fn temporary_beside(target: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(".unfold").make_in(folder_of(target), |name| File::create_new(name))
}

fn write(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if let Some(mut stream) = old.as_ref().and_then(standard_stream) {
        return fill(&mut stream);
    }
    let target = writable_target(path)?;
    let Some(old) = old else { return replace(&target, None, fill) };
    // Replacing asks only for the right to change the folder, so this also tests the right to change the file.
    let mut opened = File::options().append(true).open(&target)?;
    if !old.is_file() || is_descriptor(&target) {
        return fill(&mut opened);
    }
    drop(opened);
    replace(&target, Some(&old), fill)
}

fn replace(target: &Path, old: Option<&Metadata>, fill: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let mut files = unfinished();
    let file = temporary_beside(target)?;
    let temporary = file.path().to_owned();
    files.push(Unfinished { temporary: temporary.clone(), target: target.to_owned() });
    drop(files);
    let outcome = finish(file, target, old, fill);
    unfinished().retain(|other| other.temporary != temporary);
    outcome
}

fn finish(
    mut file: NamedTempFile,
    target: &Path,
    old: Option<&Metadata>,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    if let Some(old) = old {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root can give a file away. For anyone else it becomes their own.
            _ = fchown(file.as_file(), Some(old.uid()), Some(old.gid()));
        }
        file.as_file().set_permissions(old.permissions())?;
    }
    fill(file.as_file_mut())?;
    file.as_file().sync_all()?;
    file.persist(target)?;
    Ok(())
}

/// Where the links from `path` end, whether or not a file is there. A descriptor's link is not followed.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        if !path.is_symlink() || is_descriptor(&path) {
            return Ok(path);
        }
        path = folder_of(&path).join(fs::read_link(&path)?);
    }
    Err(io::Error::other("its symbolic links form a cycle"))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether `path` names an open file descriptor, as `/dev/fd/3` does.
fn is_descriptor(path: &Path) -> bool {
    fs::canonicalize(folder_of(path))
        .is_ok_and(|folder| folder == Path::new("/dev/fd") || folder.starts_with("/proc") && folder.ends_with("fd"))
}

/// Standard output or standard error, if it leads to this file. Writing there keeps the order with the report.
#[cfg(unix)]
fn standard_stream(file: &Metadata) -> Option<File> {
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;
    let streams = [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
    let leads_there =
        |stream: &File| stream.metadata().is_ok_and(|own| (own.dev(), own.ino()) == (file.dev(), file.ino()));
    streams.into_iter().flatten().map(File::from).find(leads_there)
}

#[cfg(not(unix))]
fn standard_stream(_: &Metadata) -> Option<File> {
    None
}
