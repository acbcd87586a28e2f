//! Firing sequences as one comma-separated line, as Workcraft's simulator takes them.
//!
//! Workcraft has no quoting, and its names need none. Any other name is put between double quotes,
//! with a quotation mark doubled, as in CSV.

use super::{Fault, clipped};
use crate::net::{Net, TransitionId};

pub(crate) fn write(net: &Net, trace: &[TransitionId]) -> String {
    let spelled = |&id: &TransitionId| match &net.transition(id).name {
        name if name.is_empty() || name.contains(|c: char| c.is_whitespace() || ",\"{}:".contains(c)) => {
            format!("\"{}\"", name.replace('"', "\"\""))
        }
        name => name.clone(),
    };
    let line = trace.iter().map(spelled).collect::<Vec<_>>().join(",");
    if line.is_empty() { line } else { line + "\n" }
}

/// Also takes Workcraft's `N:` position and the braces of a closing loop, and a name on each line.
pub(crate) fn read(net: &Net, text: &str) -> Result<Vec<TransitionId>, Fault> {
    let position = text.split_once(':').filter(|(number, _)| number.trim().parse::<u64>().is_ok());
    let mut rest = position.map_or(text, |(_, rest)| rest);
    let mut trace = Vec::new();
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || ",{}".contains(c));
        if rest.is_empty() {
            return Ok(trace);
        }
        let start = text.len() - rest.len();
        let fault =
            |cause| Fault::at(text[..start].matches('\n').count() + 1, format!("step {}: {cause}", trace.len() + 1));
        let mut name = String::new();
        if !rest.starts_with('"') {
            let (bare, after) = rest.split_at(rest.find([',', '\n', '}']).unwrap_or(rest.len()));
            name = bare.trim().to_owned();
            rest = after;
        }
        while let Some(quoted) = rest.strip_prefix('"') {
            let unclosed = || fault(format!("the quotation mark before `{}` is not closed", clipped(quoted)));
            let (part, after) = quoted.split_once('"').ok_or_else(unclosed)?;
            name.push_str(part);
            name.extend(after.starts_with('"').then_some('"'));
            rest = after;
        }
        trace.push(net.transition_named(&name).map_err(|error| fault(error.to_string()))?);
    }
}
