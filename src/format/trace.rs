//! Firing sequences as one comma-separated line, as Workcraft's simulator takes them.
//!
//! Workcraft has no quoting, and its names need none. Any other name is put between double quotes,
//! with a quotation mark doubled, as in CSV.

use super::error::{Fault, clipped, line_at};
use crate::net::{NameError, Net, TransitionId};

/// A run, whose last steps may be meant to repeat for ever.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Trace<T> {
    pub run: Vec<T>,
    /// How many steps come before the loop, if there is one.
    pub loop_start: Option<usize>,
    /// If the file has a branch, the number of steps that the run takes from the main line.
    pub branch_start: Option<usize>,
}

/// The text of a trace file for `run`. `cycle`, unless it is empty, closes the trace in braces.
pub(crate) fn write(net: &Net, run: &[TransitionId], cycle: &[TransitionId]) -> String {
    write_by(run, cycle, |id| {
        let transition = net.transition(id);
        transition.label.as_ref().filter(|_| transition.is_traced_by_label).unwrap_or(&transition.name).clone()
    })
}

/// As [`write`], for transitions of any type that `name` can name.
pub(crate) fn write_by<T: Copy>(run: &[T], cycle: &[T], name: impl Fn(T) -> String) -> String {
    let names = |steps: &[T], comma| {
        let mut text = String::new();
        for (at, &step) in steps.iter().enumerate() {
            text.extend([if at == 0 { "" } else { comma }, &spelled(name(step))]);
        }
        text
    };
    match (run, cycle) {
        ([], []) => String::new(),
        (_, []) => format!("{}\n", names(run, ",")),
        ([], _) => format!("{{{}}}\n", names(cycle, ", ")),
        _ => format!("{}, {{{}}}\n", names(run, ", "), names(cycle, ", ")),
    }
}

fn spelled(name: String) -> String {
    if name.is_empty() || name.contains(|c: char| c.is_whitespace() || ",\"{}:".contains(c)) {
        format!("\"{}\"", name.replace('"', "\"\""))
    } else {
        name
    }
}

/// One line of a trace file.
struct Line<T> {
    /// Where it starts in the text.
    offset: usize,
    /// The `N:` before the steps: how many of them the simulator has fired.
    position: Option<usize>,
    steps: Vec<T>,
    has_comma: bool,
    ends_with_comma: bool,
}

struct Parser<'a, T> {
    find: &'a dyn Fn(&str) -> Result<T, NameError>,
    text: &'a str,
    rest: &'a str,
    steps: usize,
    loop_start: Option<usize>,
    loop_end: Option<usize>,
}

/// Also takes Workcraft's `N:` position, its closing loop in braces and its branch on a second line.
/// A list that is wrapped after a comma, or has one name on each line, is one run.
pub(crate) fn read<T: Copy>(text: &str, find: &dyn Fn(&str) -> Result<T, NameError>) -> Result<Trace<T>, Fault> {
    if text.trim() == "[empty trace]" {
        return Ok(Trace { run: Vec::new(), loop_start: None, branch_start: None });
    }
    let mut parser = Parser { find, text, rest: text.trim_start(), steps: 0, loop_start: None, loop_end: None };
    let mut lines = Vec::new();
    while !parser.rest.is_empty() {
        lines.push(parser.line()?);
    }
    if parser.loop_start.is_some() && parser.loop_end.is_none() {
        return Err(parser.fault("a `{` is not closed"));
    }
    if let [main, branch] = &lines[..]
        && !main.ends_with_comma
        && [main, branch].iter().any(|line| line.position.is_some() || line.has_comma)
    {
        let shared = main.position.unwrap_or(0).min(main.steps.len());
        let run = [&main.steps[..shared], &branch.steps].concat();
        return Ok(Trace { run, loop_start: None, branch_start: Some(shared) });
    }
    let fault_in = |line: &Line<T>, cause| Err(Fault::at(line_at(text, line.offset), cause));
    if let Some(line) = lines.iter().skip(1).find(|line| line.position.is_some()) {
        return fault_in(line, "a trace has a main line and at most one branch, each on one line");
    }
    let mut steps = 0;
    for line in &lines {
        steps += line.steps.len();
        if parser.loop_end.is_some_and(|end| end < steps) {
            return fault_in(line, "the loop in braces must end the trace");
        }
    }
    let loop_start = parser.loop_start.filter(|&start| start < parser.steps);
    Ok(Trace { run: lines.into_iter().flat_map(|line| line.steps).collect(), loop_start, branch_start: None })
}

impl<T> Parser<'_, T> {
    fn fault(&self, cause: impl std::fmt::Display) -> Fault {
        let offset = self.text.trim_end().len().min(self.text.len() - self.rest.len());
        Fault::at(line_at(self.text, offset), format!("step {}: {cause}", self.steps + 1))
    }

    fn line(&mut self) -> Result<Line<T>, Fault> {
        let offset = self.text.len() - self.rest.len();
        let mut line = Line { offset, position: None, steps: Vec::new(), has_comma: false, ends_with_comma: false };
        let (digits, after) = self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        if let (Ok(position), Some(steps)) = (digits.parse(), after.trim_start_matches([' ', '\t']).strip_prefix(':')) {
            line.position = Some(position);
            self.rest = steps;
        }
        while let Some(next) = self.rest.chars().next().filter(|&next| next != '\n') {
            match next {
                ',' => {
                    line.has_comma = true;
                    line.ends_with_comma = true;
                }
                '{' if self.loop_start.is_none() => self.loop_start = Some(self.steps),
                '}' if self.loop_start.is_some() && self.loop_end.is_none() => self.loop_end = Some(self.steps),
                '{' | '}' => return Err(self.fault("a trace has at most one loop, between `{` and `}`")),
                _ if next.is_whitespace() => {}
                _ => {
                    line.steps.push(self.step()?);
                    line.ends_with_comma = false;
                    continue;
                }
            }
            self.rest = &self.rest[next.len_utf8()..];
        }
        self.rest = self.rest.trim_start();
        Ok(line)
    }

    fn step(&mut self) -> Result<T, Fault> {
        let mut name = String::new();
        let mut rest = self.rest;
        if !rest.starts_with('"') {
            let (bare, after) = rest.split_at(rest.find([',', '\n', '}']).unwrap_or(rest.len()));
            name.push_str(bare.trim());
            rest = after;
        }
        while let Some(quoted) = rest.strip_prefix('"') {
            let unclosed = || self.fault(format!("the quotation mark before `{}` is not closed", clipped(quoted)));
            let (part, after) = quoted.split_once('"').ok_or_else(unclosed)?;
            name.push_str(part);
            name.extend(after.starts_with('"').then_some('"'));
            rest = after;
        }
        let transition = (self.find)(&name).map_err(|error| self.fault(error))?;
        self.rest = rest;
        self.steps += 1;
        Ok(transition)
    }
}
