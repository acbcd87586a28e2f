//! The bytes and the text of input files.

use std::io::Read;
use std::path::Path;

use super::decode::decode;
use super::error::{Error, Fault};
use crate::words;

/// The most bytes in a file, or in an entry of an archive once it is unpacked.
pub(crate) const MOST_BYTES: u64 = 1 << 30;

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
