//! Files that are written: none replaces an input or another output, and each is replaced whole or not at all.
//!
//! A limit that has stopped the work leaves a short time in which to save what is known. A file that takes longer is given
//! up, and whatever was at its path stays.

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::error::{Error, ErrorKind};
use crate::format::{self, FileIdentity};
use crate::limits::{Grace, Limits, Stop};

/// After a timeout, all files together get so long, and one part in so many of that timeout.
const TIME_TO_SAVE: Duration = Duration::from_secs(1);
const SHARE_OF_THE_TIMEOUT: u32 = 10;
const TIME_TO_SAVE_AFTER_AN_INTERRUPT: Duration = Duration::from_secs(2);
/// A shorter file is written whatever the limits.
const BYTES_BETWEEN_LIMIT_CHECKS: usize = 1 << 20;

/// The files that one job is to write.
///
/// ```
/// use petri_unfold::{Limits, Outputs};
///
/// let folder = tempfile::tempdir()?;
/// let file = folder.path().join("notes.txt");
/// let outputs = Outputs::new(&[], &[("the notes", &file)], &Limits::default())?;
/// outputs.save(&file, |out| writeln!(out, "whole or not at all"))?;
/// assert!(Outputs::new(&[("the net", &file)], &[("the notes", &file)], &Limits::default()).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
pub struct Outputs {
    /// Each output that replaces a file, with its name in messages.
    files: Vec<(String, FileIdentity)>,
    deadline: Arc<Deadline>,
    /// Set once a file has overrun its time without looking at it. No other is begun beside it.
    abandoned: OnceLock<Stop>,
}

/// The end of the time to save.
#[derive(Default)]
struct Deadline {
    limits: Limits,
    /// When a limit was first seen to be reached.
    stopped_at: OnceLock<Instant>,
}

/// A file that takes no more bytes once the time to save is over.
struct TimedFile<'a> {
    file: &'a mut dyn Write,
    deadline: &'a Deadline,
    unchecked_bytes: usize,
    stop: &'a mut Option<Stop>,
}

impl Outputs {
    /// Checks, before any work, that each of `outputs` can be written and is no other of these files. Each path comes with
    /// the words that stand for it in a message.
    pub fn new(inputs: &[(&str, &Path)], outputs: &[(&str, &Path)], limits: &Limits) -> Result<Self, Error> {
        let deadline = Arc::new(Deadline { limits: limits.clone(), stopped_at: OnceLock::new() });
        let mut all = Self { deadline, ..Self::default() };
        for &(what, path) in outputs {
            let output = format!("{what} {}", path.display());
            let Some(identity) = FileIdentity::of(path) else { continue };
            // What is written to a stream is added to it, so several outputs may share one.
            let is_earlier = |(_, earlier): &&(_, _)| *earlier == identity && !format::is_stream(path);
            if let Some((earlier, _)) = all.files.iter().find(is_earlier) {
                return Err(format!("{output} would replace the file of {earlier}; give each its own").into());
            }
            all.files.push((output, identity));
        }
        for &(what, path) in inputs {
            all.protect(what, path)?;
        }
        for (_, path) in outputs {
            format::check_writable(path)?;
        }
        Ok(all)
    }

    /// Fails if an output is this input, by whatever path.
    pub fn protect(&self, what: &str, input: &Path) -> Result<(), Error> {
        let identity = FileIdentity::of(input);
        match self.files.iter().find(|(_, output)| Some(output) == identity.as_ref()) {
            Some((output, _)) => {
                Err(format!("{output} would replace {what} {}, which is an input", input.display()).into())
            }
            None => Ok(()),
        }
    }

    /// Replaces the file at `path` with what `fill` writes. If the time to save runs out, the error's kind is
    /// [`ErrorKind::Unknown`].
    pub fn save(
        &self,
        path: &Path,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()> + Send + 'static,
    ) -> Result<(), Error> {
        let given_up = |stop: Stop| {
            Error::new(ErrorKind::Unknown, format!("{} is not written: {stop} before it was whole", path.display()))
        };
        if let Some(&stop) = self.abandoned.get() {
            return Err(given_up(stop));
        }
        let limits = &self.deadline.limits;
        limits.progress(|| format!("writing {}", path.display()));
        // The time to save starts with the first file, however short that is.
        _ = self.deadline.check();
        let (deadline, own_path) = (Arc::clone(&self.deadline), path.to_owned());
        let write = move || {
            let mut stop = None;
            let outcome = format::save_with(&own_path, |file| {
                let mut out =
                    BufWriter::new(TimedFile { file, deadline: &deadline, unchecked_bytes: 0, stop: &mut stop });
                fill(&mut out).and_then(|()| out.flush())
            });
            (outcome, stop)
        };
        let after_limit = time_to_save_after(limits.time_limit().unwrap_or_default()) + Grace::USUAL.after_limit;
        match limits.guard(Grace { after_limit, ..Grace::USUAL }, write) {
            Ok((outcome, None)) => Ok(outcome?),
            Ok((_, Some(stop))) => Err(given_up(stop)),
            Err(stop) => {
                format::abandon(path);
                Err(given_up(*self.abandoned.get_or_init(|| stop)))
            }
        }
    }

    /// Replaces the file at `path` with `bytes`, whatever the limits.
    pub fn save_bytes(&self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        Ok(format::save(path, bytes)?)
    }
}

fn time_to_save_after(timeout: Duration) -> Duration {
    TIME_TO_SAVE + timeout / SHARE_OF_THE_TIMEOUT
}

impl Deadline {
    /// Fails if the time to save is over. Writing strains no limit but time.
    fn check(&self) -> Result<(), Stop> {
        let (stop, time) = match self.limits.check_while_waiting() {
            Err(stop @ Stop::Timeout(timeout)) => (stop, time_to_save_after(timeout)),
            Err(stop @ Stop::Interrupted) => (stop, TIME_TO_SAVE_AFTER_AN_INTERRUPT),
            _ => return Ok(()),
        };
        if self.stopped_at.get_or_init(Instant::now).elapsed() > time { Err(stop) } else { Ok(()) }
    }
}

impl Write for TimedFile<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.unchecked_bytes >= BYTES_BETWEEN_LIMIT_CHECKS {
            self.deadline.check().map_err(|stop| io::Error::other(self.stop.insert(stop).to_string()))?;
            self.unchecked_bytes = 0;
        }
        let written = self.file.write(&bytes[..bytes.len().min(BYTES_BETWEEN_LIMIT_CHECKS)])?;
        self.unchecked_bytes += written;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
