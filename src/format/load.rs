//! The bytes and the text of input files.

use std::io::Read;
use std::path::Path;

use super::decode::decode;
use super::error::{Error, Fault};
use crate::limits::{Grace, Limits};
use crate::words;

/// The most bytes in a file, or in an entry of an archive once it is unpacked.
pub(crate) const MOST_BYTES: u64 = 1 << 30;

/// A file of so many bytes is read in a few milliseconds, which a thread would add to noticeably.
const MOST_BYTES_OF_A_SMALL_FILE: u64 = 256 << 10;

/// How the file begins that Git leaves in the place of a large one.
pub(super) const LFS_POINTER: &[u8] = b"version https://git-lfs.github.com/spec/";

/// Fails if a file that begins with these bytes only stands for the one that was meant.
pub(super) fn refuse_pointer(start: &[u8]) -> Result<(), Fault> {
    if start.starts_with(LFS_POINTER) {
        return Err(Fault::at(1, "this is a Git LFS pointer, and not the file itself; `git lfs pull` fetches that"));
    }
    Ok(())
}

/// The bytes of a file, up to the size limit.
pub(crate) fn load(path: &Path) -> Result<Vec<u8>, Error> {
    let load = || {
        let file = std::fs::File::open(path).map_err(Fault::new)?;
        let size = file.metadata().map_err(Fault::new)?.len();
        let bytes = read_limited(file, size)?;
        refuse_pointer(&bytes).map(|()| bytes)
    };
    load().map_err(|fault| fault.in_file(path))
}

/// The text of a file, in whatever encoding it was saved.
pub(crate) fn load_text(path: &Path) -> Result<String, Error> {
    Ok(decode(&load(path)?).map_err(|fault| fault.in_file(path))?.into_owned())
}

/// Reads to the end. `size` is what the source says of itself, which may be too little.
pub(crate) fn read_limited(source: impl Read, size: u64) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    if size <= MOST_BYTES {
        // Without the room, reading grows the buffer as it goes.
        _ = bytes.try_reserve_exact(size as usize);
        source.take(MOST_BYTES + 1).read_to_end(&mut bytes).map_err(Fault::new)?;
    }
    if size.max(bytes.len() as u64) > MOST_BYTES {
        return Err(Fault::new(format!("larger than the size limit of {}", words::bytes(MOST_BYTES.into()))));
    }
    Ok(bytes)
}

/// The text of a file in any encoding that a net's file may have. The `limits` hold for any size, and for an endless pipe.
pub fn read_text(path: &Path, limits: &Limits) -> Result<String, Error> {
    if is_small_file(path) { load_text(path) } else { read_within(limits, path, load_text) }
}

/// Calls `read` on the file at `path`, and gives it up when a limit is reached.
pub(crate) fn read_within<T: Send + 'static>(
    limits: &Limits,
    path: &Path,
    read: impl FnOnce(&Path) -> Result<T, Error> + Send + 'static,
) -> Result<T, Error> {
    limits.progress(|| format!("reading {}", path.display()));
    let own_path = path.to_owned();
    limits.guard(Grace::READING, move || read(&own_path)).map_err(|stop| Fault::stopped(stop).in_file(path))?
}

/// Whether the file is sure to be read at once. An archive is never small, as it may unpack to any size.
pub(crate) fn is_small_file(path: &Path) -> bool {
    let is_short = path.metadata().is_ok_and(|it| it.is_file() && it.len() <= MOST_BYTES_OF_A_SMALL_FILE);
    let mut start = [0; 2];
    is_short && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start != *b"PK"
}
