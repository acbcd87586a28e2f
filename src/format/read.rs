//! Reading a net in any format.

use std::path::Path;

use super::decode::decode;
use super::error::{Error, Fault};
use super::load::load;
use super::reading::{Options, Parsed, Reading};
use super::{Format, extension, lola, pep, petrify, pnml, tina, workcraft};
use crate::net::Net;

/// Reads the net in a file. The content decides the format, and the extension only if it cannot.
pub fn read(path: impl AsRef<Path>) -> Result<Net, Error> {
    Ok(read_with(path, &Options::default())?.net)
}

/// As [`read`], with options, and with the notes on what was passed over.
pub fn read_with(path: impl AsRef<Path>, options: &Options) -> Result<Parsed, Error> {
    parse_with(&load(path.as_ref())?, path, options)
}

/// Reads a net from the bytes of the file `path`. `net_id` picks one of several nets in a PNML file.
pub fn parse(bytes: &[u8], path: impl AsRef<Path>, net_id: Option<&str>) -> Result<Net, Error> {
    let options = Options { net_id: net_id.map(str::to_owned), ..Options::default() };
    Ok(parse_with(bytes, path, &options)?.net)
}

/// As [`parse`], with options, and with the notes on what was passed over.
pub fn parse_with(bytes: &[u8], path: impl AsRef<Path>, options: &Options) -> Result<Parsed, Error> {
    let path = path.as_ref();
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let mut reading = Reading::new(&name, options);
    let net = net_in(bytes, path, &mut reading).map_err(|fault| fault.in_file(path))?;
    Ok(reading.finish(net, path))
}

fn net_in(bytes: &[u8], path: &Path, reading: &mut Reading) -> Result<Net, Fault> {
    if bytes.starts_with(b"PK\x03\x04") {
        return workcraft::read(bytes, reading);
    }
    let text = decode(bytes)?;
    if text.trim().is_empty() {
        return Err(Fault::new("the file is empty"));
    }
    let mut lines = text.lines().map(str::trim);
    let first_line = lines.find(|line| !line.is_empty() && !line.starts_with(['#', '%'])).unwrap_or_default();
    let by_content = match first_line.split_whitespace().next().unwrap_or_default() {
        "PEP" => Some(Format::Pep),
        "net" | "tr" | "pl" | "pr" | "nt" | "lb" => Some(Format::Tina),
        "digraph" => Some(Format::Dot),
        word if word.starts_with('<') => Some(Format::Pnml),
        word if word.starts_with('.') => Some(Format::Petrify),
        _ => lola::opens_like_lola(&text).then_some(Format::Lola),
    };
    if by_content.is_none() && (tina::opens_like_ndr(first_line) || extension(path) == "ndr") {
        return tina::read_ndr(&text, reading);
    }
    match by_content.or(Format::of_path(path)) {
        Some(Format::Pnml) => pnml::read(&text, reading),
        Some(Format::Pep) => pep::read(&text, reading),
        Some(Format::Petrify) => petrify::read(&text, reading),
        Some(Format::Tina) => tina::read(&text, reading),
        Some(Format::Lola) => lola::read(&text, reading.name),
        Some(Format::Workcraft) => Err(Fault::new("a .work file is a zip archive, and this is not one")),
        Some(Format::Dot) => Err(Fault::new("this is a Graphviz drawing, which is written but not read")),
        None => {
            Err(Fault::new("this is not a net in a known format: PNML, .ll_net, .g, .work, Tina .net or .ndr, or LoLA"))
        }
    }
}
