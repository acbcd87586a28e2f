//! The stand-in for MPSat: Workcraft's calls in, and the XML and error lines that it expects out.
//!
//! ```
//! use petri_unfold::mpsat::{Call, Mode};
//!
//! let mut call = Call::new(Mode::Deadlock);
//! call.input = Some("nets/philosophers.net".into());
//! let reply = call.answer(&Default::default())?;
//! assert!(reply.has_solution && reply.text.contains("<solution"));
//! # Ok::<(), petri_unfold::Error>(())
//! ```

mod call;
mod input;
mod solve;

use crate::check::Options;
use crate::error::Error;
use crate::format::read_within;
use crate::limits::{Grace, Notice};
use crate::output::Outputs;
use crate::report::answers::mpsat;
pub use crate::stg::Coding;
pub use call::{Call, Language, Mode, Solutions};
use input::Input;
use solve::{Sought, solve};

/// What MPSat would reply to a call.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Reply {
    /// What is to be printed. It is empty if the call has an output file, or only checks syntax.
    pub text: String,
    /// Whether a solution was found.
    pub has_solution: bool,
}

impl Call {
    /// Does what MPSat would, and saves the output file if there is one. A net that is not safe or not consistent is an error,
    /// in the words that Workcraft looks for.
    pub fn answer(&self, options: &Options) -> Result<Reply, Error> {
        let limits = &options.unfolding.limits;
        let mut inputs = Vec::from_iter(self.input.as_deref().map(|path| ("the net", path)));
        match &self.mode {
            Mode::Predicate(_, path) => inputs.push(("the predicate", path)),
            Mode::Automaton(path) => inputs.push(("the automaton", path)),
            Mode::Unfold | Mode::Deadlock | Mode::Coding(_) => {}
        }
        let outputs =
            Outputs::new(&inputs, self.output.as_deref().map(|path| ("the output", path)).as_slice(), limits)?;
        let sought = Sought::of(&self.mode, limits)?;
        let input = match &self.input {
            None if self.only_syntax => return Ok(Reply::default()),
            None => return Err("expected the net's file".to_owned().into()),
            Some(path) => read_within(limits, path, Input::read)?,
        };
        limits.notify(Notice::Warning, &input.notes);
        let (call, options) = (self.clone(), options.clone());
        let mut reply = limits.guard(Grace::USUAL, move || call.reply(&input, &sought, &options))??;
        if self.only_syntax {
            return Ok(Reply::default());
        }
        if let Some(path) = &self.output {
            outputs.save_bytes(path, std::mem::take(&mut reply.text).as_bytes())?;
        }
        Ok(reply)
    }

    fn reply(&self, input: &Input, sought: &Sought, options: &Options) -> Result<Reply, Error> {
        let net = &input.net;
        let sources: Vec<_> = net.transition_ids().filter(|&id| net.transition(id).preset().next().is_none()).collect();
        if !sources.is_empty() {
            return Err(mpsat::empty_presets(net, &sources).into());
        }
        let solutions = solve(options, net, sought, self)?;
        Ok(match &self.mode {
            Mode::Unfold => Reply { text: input.wrapped(), has_solution: false },
            Mode::Automaton(path) => {
                let answer = solve::automaton(options, net, path)?;
                Reply { text: mpsat::temporal_verdict(net, &answer), has_solution: answer.trace.is_some() }
            }
            _ => Reply { text: mpsat::solutions(net, &solutions), has_solution: !solutions.is_empty() },
        })
    }
}
