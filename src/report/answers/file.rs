//! The answers as files: a page or a still picture, the prefix, the first witness and the certificate.

use std::io::{self, Write};

use super::outline::{Entry, Outline};
use super::{Answers, page};
use crate::format::MOST_BYTES;
use crate::net::TransitionId;
use crate::report::picture::{Figure, Picture, RunPictures};
use crate::report::{FileType, FileTypes, prefixes, verdict};

/// The text of a still picture is at least this wide, and a wider net goes under a wide partial order.
const WIDTH_OF_TEXT: f64 = 640.0;
const WIDEST_BESIDE: f64 = 1_800.0;

impl Answers {
    /// The types that [`Self::write`] takes.
    pub const FILES: FileTypes = FileTypes { what: "a report is written", types: &[FileType::Html, FileType::Svg] };
    /// The types that [`Self::write_prefix`] takes.
    pub const PREFIX_FILES: FileTypes = prefixes::FILES;

    /// Draws the answers and their witnesses, as a page that steps through the runs or as a still picture.
    pub fn write(&self, file_type: FileType, out: &mut dyn Write) -> io::Result<()> {
        let text = match file_type {
            FileType::Html => page::page(&Outline::of(self, true)),
            FileType::Svg => still(Outline::of(self, false)),
            _ => return Err(Self::FILES.refusal()),
        };
        out.write_all(text.as_bytes())
    }

    /// Writes [the prefix](Self::prefix). A picture of it shows where the first witness ends.
    pub fn write_prefix(&self, file_type: FileType, out: &mut dyn Write) -> io::Result<()> {
        let (net, whole) = self.net().zip(self.whole.as_ref()).ok_or_else(|| io::Error::other("there is no prefix"))?;
        prefixes::write(net, whole, self.first_witness().map(|(run, _)| run), file_type, out)
    }

    /// Writes [the certificate](Self::certificate), and fails if it is too large to be read back.
    pub fn write_certificate(&self, out: &mut dyn Write) -> io::Result<()> {
        let certificate = self.certificate().ok_or_else(|| io::Error::other("no answer is certified"))?;
        certificate.write(ReadableFile { out, room: MOST_BYTES })
    }

    /// The first witness, as the text of a trace file.
    pub fn trace_file(&self) -> Option<String> {
        let (run, cycle) = self.first_witness()?;
        Some(self.net.as_ref().ok()?.trace_file(run, cycle))
    }

    /// The run and the loop of the first answer that has one, or else the prefix's run to a second token.
    fn first_witness(&self) -> Option<(&[TransitionId], &[TransitionId])> {
        let mut answers = self.findings.iter().map(|finding| &finding.answer);
        answers.find_map(|it| Some((it.trace.as_deref()?, it.cycle.as_deref().unwrap_or_default()))).or_else(|| {
            let run = self.whole.as_ref()?.second_token.as_deref()?;
            self.net()?.replay(run).is_ok().then_some((run, &[][..]))
        })
    }
}

/// A certificate's file, which takes no more bytes than can be read back.
struct ReadableFile<'a> {
    out: &'a mut dyn Write,
    room: u64,
}

impl Write for ReadableFile<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let cause = "the certificate would be too large to read back; ask fewer questions at once";
        self.room = self.room.checked_sub(bytes.len() as u64).ok_or_else(|| io::Error::other(cause))?;
        self.out.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

fn still(outline: Outline) -> String {
    let line = |line: &String| Picture::paragraph(line, WIDTH_OF_TEXT, false);
    let mut parts = vec![Picture::gap()];
    parts.extend(outline.heading.iter().map(line));
    for Entry { claim, holds, lines, witnesses } in outline.entries {
        parts
            .extend([Picture::gap(), Picture::paragraph(&format!("{claim}: {}", verdict(holds)), WIDTH_OF_TEXT, true)]);
        parts.extend(lines.iter().map(line));
        for witness in witnesses {
            parts.extend(witness.lines.iter().map(line));
            parts.extend(witness.runs.into_iter().map(still_run));
            parts.extend(witness.net.map(Figure::captioned));
        }
    }
    parts.extend(outline.net.map(Figure::captioned));
    parts.push(Picture::gap());
    Picture::stacked(parts).svg(&outline.name)
}

fn still_run(RunPictures { title, sheets, order, waves, key, .. }: RunPictures) -> Picture {
    let with_key = |(_, sheet): (_, Figure)| Figure { caption: format!("{} {key}", sheet.caption.trim_end()), ..sheet };
    let figures = order.map(|order| order.figure).into_iter().chain(sheets.into_iter().map(with_key));
    let figures: Vec<_> = figures.map(Figure::captioned).collect();
    let is_narrow = figures.iter().map(|figure| figure.size.0).sum::<f64>() <= WIDEST_BESIDE
        || figures.first().is_some_and(|first| first.size.0 <= WIDTH_OF_TEXT);
    let main = if is_narrow { Picture::side_by_side(figures) } else { Picture::stacked(figures) };
    let title = (!title.is_empty()).then(|| [Picture::gap(), Picture::paragraph(title, WIDTH_OF_TEXT, true)]);
    Picture::stacked(title.into_iter().flatten().chain([main]).chain(waves.map(Figure::captioned)))
}
