//! A text file of any length, which may be gzipped, read as it is needed.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs::WINDOWS_1252;
use flate2::read::MultiGzDecoder;

use super::decode::{GZIP, NUL_BYTE, decode, is_like_ascii};
use super::error::Fault;
use super::load::{LFS_POINTER, read_limited, refuse_pointer};
use crate::words;

const UTF_8_MARK: &[u8] = b"\xef\xbb\xbf";
const LONGEST_LINE: usize = 64 << 20;

/// Gives `\n` for every line end.
struct Text<R> {
    source: R,
    line: usize,
    line_length: usize,
    follows_carriage_return: bool,
}

/// The bytes of the text, with `\n` for every line end. Outside ASCII they are for [`decode_cell`]. A reader's errors are
/// for [`Fault::of_stream`]. UTF-16 is read whole, up to the size limit.
pub(crate) fn stream_text(path: &Path) -> Result<Box<dyn Read>, Fault> {
    let mut source: Box<dyn Read> = Box::new(File::open(path).map_err(Fault::new)?);
    let mut start = first_bytes(&mut source)?;
    refuse_pointer(&start)?;
    if start.starts_with(GZIP) {
        source = Box::new(Unpacked(MultiGzDecoder::new(Cursor::new(start).chain(source))));
        start = first_bytes(&mut source)?;
    }
    if !is_like_ascii(&start) {
        let text = decode(&read_limited(Cursor::new(start).chain(source), 0)?)?.into_owned();
        return Ok(Box::new(Cursor::new(text)));
    }
    let start = start.strip_prefix(UTF_8_MARK).unwrap_or(&start).to_vec();
    Ok(Box::new(Text {
        source: Cursor::new(start).chain(source),
        line: 1,
        line_length: 0,
        follows_carriage_return: false,
    }))
}

/// Bytes that are not UTF-8 are taken for Windows' western encoding.
pub(crate) fn decode_cell(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(), str::to_owned)
}

fn first_bytes(source: &mut impl Read) -> Result<Vec<u8>, Fault> {
    let mut start = Vec::new();
    source.take(LFS_POINTER.len() as u64).read_to_end(&mut start).map_err(Fault::new)?;
    Ok(start)
}

/// Says that an error is one of unpacking.
struct Unpacked<R>(MultiGzDecoder<R>);

impl<R: Read> Read for Unpacked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| io::Error::other(format!("the gzip data is damaged or cut short: {error}")))
    }
}

impl<R: Read> Read for Text<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.source.read(buffer)?;
            let mut kept = 0;
            for at in 0..count {
                let byte = buffer[at];
                if std::mem::replace(&mut self.follows_carriage_return, byte == b'\r') && byte == b'\n' {
                    continue;
                }
                let ends_line = byte == b'\r' || byte == b'\n';
                if byte == 0 {
                    return Err(io::Error::other(Fault::at(self.line, NUL_BYTE)));
                }
                self.line += usize::from(ends_line);
                self.line_length = if ends_line { 0 } else { self.line_length + 1 };
                buffer[kept] = if ends_line { b'\n' } else { byte };
                kept += 1;
            }
            if self.line_length > LONGEST_LINE {
                let cause = format!("this line is longer than {}", words::bytes(LONGEST_LINE as u128));
                return Err(io::Error::other(Fault::at(self.line, cause)));
            }
            if kept > 0 || count == 0 {
                return Ok(kept);
            }
        }
    }
}
