//! Net files in and out. `docs/formats.md` lists what each format can hold.

mod decode;
mod dot;
mod legal;
mod lola;
mod pep;
mod petrify;
mod pnml;
mod tina;
pub(crate) mod trace;
mod workcraft;
pub(crate) mod xml;

use std::fmt;
use std::io::{Read, Write};
use std::path::Path;

use crate::net::{ArcKind, Net};
use crate::words;
pub(crate) use decode::decode;
pub(crate) use dot::quoted as dot_quoted;

/// The most bytes in a file, or in an entry of an archive once it is unpacked.
const MOST_BYTES: u64 = 1 << 30;
/// The most tokens on a place at the start, and the greatest weight of an arc.
const MOST_TOKENS: u32 = 1_000_000_000;

/// A file format for nets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The Petri Net Markup Language, `.pnml`.
    Pnml,
    /// PEP's low-level nets, `.ll_net`.
    Pep,
    /// Petrify's and Workcraft's `.g`.
    Petrify,
    /// Workcraft's `.work`.
    Workcraft,
    /// Tina's `.net`.
    Tina,
    /// LoLA 2's `.lola`.
    Lola,
    /// Graphviz, `.dot`. It is written but not read.
    Dot,
}

impl Format {
    /// The format that the extension of `path` stands for, in either case.
    pub fn of_path(path: &Path) -> Option<Self> {
        Some(match extension(path).as_str() {
            "pnml" | "xml" => Self::Pnml,
            "ll_net" => Self::Pep,
            "g" => Self::Petrify,
            "work" => Self::Workcraft,
            "net" => Self::Tina,
            "lola" => Self::Lola,
            "dot" => Self::Dot,
            _ => return None,
        })
    }

    fn of_text(text: &str) -> Option<Self> {
        let mut lines = text.lines().map(str::trim);
        let first = lines.find(|line| !line.is_empty() && !line.starts_with(['#', '%']))?;
        match first.split_whitespace().next()? {
            "PEP" => Some(Self::Pep),
            "net" | "tr" | "pl" | "nt" | "lb" => Some(Self::Tina),
            "digraph" => Some(Self::Dot),
            word if word.starts_with('<') => Some(Self::Pnml),
            word if word.starts_with('.') => Some(Self::Petrify),
            _ => lola::opens_like_lola(text).then_some(Self::Lola),
        }
    }
}

/// What is wrong with a file, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct Error {
    /// The file, as the user named it.
    pub file: String,
    /// The line, from 1, if the fault has one.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
}

impl Error {
    pub(crate) fn new(path: &Path, line: Option<usize>, cause: impl ToString) -> Self {
        Self { file: path.display().to_string(), line, cause: cause.to_string() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file, self.cause),
            None => write!(f, "{}: {}", self.file, self.cause),
        }
    }
}

/// An [`Error`] that does not yet know its file.
#[derive(Debug)]
pub(crate) struct Fault {
    line: Option<usize>,
    cause: String,
}

impl Fault {
    pub fn new(cause: impl ToString) -> Self {
        Self { line: None, cause: cause.to_string() }
    }

    pub fn at(line: usize, cause: impl ToString) -> Self {
        Self { line: Some(line), cause: cause.to_string() }
    }

    pub fn in_file(self, path: &Path) -> Error {
        Error::new(path, self.line, self.cause)
    }
}

/// Reads the net in a file. The content decides the format, and the extension only if it cannot.
pub fn read(path: impl AsRef<Path>) -> Result<Net, Error> {
    parse(&load(path.as_ref())?, path.as_ref(), None)
}

/// Reads a net from the bytes of the file `path`. `net_id` picks one of several nets in a PNML file.
pub fn parse(bytes: &[u8], path: impl AsRef<Path>, net_id: Option<&str>) -> Result<Net, Error> {
    let path = path.as_ref();
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let parse = || {
        if bytes.starts_with(b"PK\x03\x04") {
            return workcraft::read(bytes, &name);
        }
        let text = decode(bytes)?;
        if text.trim().is_empty() {
            return Err(Fault::new("the file is empty"));
        }
        match Format::of_text(&text).or(Format::of_path(path)) {
            Some(Format::Pnml) => pnml::read(&text, &name, net_id),
            Some(Format::Pep) => pep::read(&text, &name),
            Some(Format::Petrify) => petrify::read(&text, &name),
            Some(Format::Tina) => tina::read(&text, &name),
            Some(Format::Lola) => lola::read(&text, &name),
            Some(Format::Workcraft) => Err(Fault::new("a .work file is a zip archive, and this is not one")),
            Some(Format::Dot) => Err(Fault::new("this is a Graphviz drawing, which is written but not read")),
            None => Err(Fault::new("this is not a net in a known format: PNML, .ll_net, .g, .work, Tina .net or LoLA")),
        }
    };
    parse().map_err(|fault| fault.in_file(path))
}

/// A net in some format, and what that format could not keep.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Written {
    /// The content of the file.
    pub bytes: Vec<u8>,
    /// Losses that leave the firing sequences as they are, such as changed names.
    pub notes: Vec<String>,
}

/// A net has something that a format cannot hold, and whose loss would change its behaviour.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}; write .pnml or .net instead")]
pub struct Unwritable(String);

/// Writes `net` in `format`.
pub fn write(net: &Net, format: Format) -> Result<Written, Unwritable> {
    let arcs = || net.transitions().flat_map(|(_, t)| t.arcs().iter().map(move |arc| (t, arc)));
    let inhibitor = arcs().find(|(_, arc)| arc.kind == ArcKind::Inhibit);
    if let (Some((transition, _)), Format::Pep | Format::Petrify | Format::Workcraft | Format::Lola) =
        (inhibitor, format)
    {
        return Err(Unwritable(format!("this format has no inhibitor arcs, and `{}` has one", transition.name)));
    }
    let weighted = net.transitions().find(|(_, t)| t.effects().any(|effect| effect.pre.max(effect.post) > 1));
    if let (Some((_, transition)), Format::Petrify | Format::Workcraft) = (weighted, format) {
        return Err(Unwritable(format!("this format has no arc weights, and `{}` needs one", transition.name)));
    }
    if format == Format::Lola && (net.places().len() == 0 || net.transitions().len() == 0) {
        return Err(Unwritable("a LoLA net needs at least one place and one transition".into()));
    }

    type Writer = fn(&Net, &legal::Names) -> Vec<u8>;
    let (spelling, writer): (_, Writer) = match format {
        Format::Pnml => (legal::Spelling::XmlName, pnml::write),
        Format::Pep => (legal::Spelling::Quoted, pep::write),
        Format::Petrify => (legal::Spelling::Identifier, petrify::write),
        Format::Workcraft => (legal::Spelling::Identifier, workcraft::write),
        Format::Tina => (legal::Spelling::OneLine, tina::write),
        Format::Lola => (legal::Spelling::Lola, lola::write),
        Format::Dot => (legal::Spelling::OneLine, dot::write),
    };
    let names = legal::Names::new(net, spelling);
    let mut notes = Vec::from_iter(names.note());
    if arcs().any(|(_, arc)| arc.kind == ArcKind::Read)
        && matches!(format, Format::Petrify | Format::Workcraft | Format::Lola)
    {
        notes.push("read arcs are written as consume/produce loops".into());
    }
    if inhibitor.is_some() && format == Format::Pnml {
        notes.push("standard PNML has no inhibitor arcs; they are written as TAPAAL and pm4py write them".into());
    }
    if (!net.variables().is_empty() || net.segments().len() > 0) && format != Format::Pnml {
        notes.push("variables and segments are left out; only .pnml keeps them".into());
    }
    Ok(Written { bytes: writer(net, &names), notes })
}

/// The bytes of a file, up to the size limit.
pub(crate) fn load(path: &Path) -> Result<Vec<u8>, Error> {
    let load = || {
        let file = std::fs::File::open(path).map_err(Fault::new)?;
        let size = file.metadata().map_err(Fault::new)?.len();
        read_limited(file, size)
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
        source.take(MOST_BYTES + 1).read_to_end(&mut bytes).map_err(Fault::new)?;
    }
    if size.max(bytes.len() as u64) > MOST_BYTES {
        return Err(Fault::new(format!("larger than the size limit of {}", words::bytes(MOST_BYTES.into()))));
    }
    Ok(bytes)
}

/// Replaces the file at `path` in one step, so that a failure leaves the old content whole.
pub(crate) fn save(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let save = || -> std::io::Result<()> {
        let old = std::fs::metadata(path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            // A pipe or device is written to, never replaced.
            return std::fs::write(path, bytes);
        }
        let target = std::fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut file =
            tempfile::Builder::new().prefix(".unfold").make_in(folder, |name| std::fs::File::create_new(name))?;
        if let Some(old) = old {
            file.as_file().set_permissions(old.permissions())?;
        }
        file.write_all(bytes)?;
        file.as_file().sync_all()?;
        file.persist(&target)?;
        Ok(())
    };
    save().map_err(|error| Error::new(path, None, format!("cannot write: {error}")))
}

/// The extension of `path` in lower case.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// A number of tokens or the weight of an arc.
fn count(text: &str) -> Result<u32, String> {
    let digits = text.trim().trim_start_matches('+');
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(format!("`{}` is not a number of tokens", clipped(text)));
    }
    within_limit(digits.parse().unwrap_or(u64::MAX))
}

fn within_limit(tokens: u64) -> Result<u32, String> {
    let too_many = || format!("more than the limit of {} tokens", words::grouped(MOST_TOKENS));
    u32::try_from(tokens).ok().filter(|&tokens| tokens <= MOST_TOKENS).ok_or_else(too_many)
}

/// The net, unless parallel arcs have added up past the limit.
fn checked(net: Net) -> Result<Net, Fault> {
    for (_, transition) in net.transitions() {
        for arc in transition.arcs() {
            within_limit(arc.weight.into())
                .map_err(|cause| Fault::new(format!("`{}` moves {cause}", transition.name)))?;
        }
    }
    Ok(net)
}

/// Text from a file, short and printable enough for a message.
pub(crate) fn clipped(text: &str) -> String {
    let mut shown: String = text.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(60).is_some() {
        shown.push('…');
    }
    shown
}
