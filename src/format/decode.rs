//! Bytes to text: the one place that knows of byte-order marks, encodings and line ends.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::memchr;

use super::error::{Fault, line_at};

pub(super) const GZIP: &[u8] = b"\x1f\x8b";
pub(super) const NUL_BYTE: &str = "a NUL byte: this is not a text file";
const PACKED: [(&[u8], &str); 4] =
    [(GZIP, "gzip"), (b"\xfd7zXZ", "xz"), (b"BZh9", "bzip2"), (b"\x28\xb5\x2f\xfd", "zstd")];

/// The text in `bytes`, with `\n` for every line end.
pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Fault> {
    if let Some((_, tool)) = PACKED.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(Fault::new(format!("this file is compressed with {tool}; unpack it first")));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text = text.ok_or_else(|| Fault::new(format!("the text is not valid {}", encoding.name())))?;
    if let Some(at) = memchr(0, text.as_bytes()) {
        return Err(Fault::at(line_at(&text, at), NUL_BYTE));
    }
    Ok(if memchr(b'\r', text.as_bytes()).is_some() {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text
    })
}

/// Whether a file that begins so is text in which each ASCII character is one byte.
pub(super) fn is_like_ascii(start: &[u8]) -> bool {
    let encoding = Encoding::for_bom(start).map_or_else(|| unmarked(start), |(encoding, _)| encoding);
    encoding.is_ascii_compatible() && !PACKED.iter().any(|(magic, _)| start.starts_with(magic))
}

/// Valid UTF-8 is taken for UTF-8 whatever it declares: editors re-save files and leave the declaration.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ if Encoding::utf8_valid_up_to(bytes) == bytes.len() => UTF_8,
        _ => declared(bytes).filter(|encoding| encoding.output_encoding() != UTF_8).unwrap_or(WINDOWS_1252),
    }
}

fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let declaration = head.trim_start().strip_prefix("<?xml")?.split('>').next()?;
    Encoding::for_label(declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?.as_bytes())
}
