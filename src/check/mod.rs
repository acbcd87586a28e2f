//! A claim in, a verdict and a witness out.
//!
//! ```
//! use petri_unfold::check::{Options, Query, check};
//! use petri_unfold::net::NetBuilder;
//!
//! let mut builder = NetBuilder::new("door");
//! let [shut, open, broken] = ["shut", "open", "broken"].map(|name| builder.place(name));
//! builder.mark(shut, 1);
//! let push = builder.rule("push", &[shut], &[open]);
//! builder.rule("pull", &[open], &[shut]);
//! let slam = builder.rule("slam", &[open], &[broken]);
//! let net = builder.build();
//!
//! let queries = [Query::precedes(&net, "push", "pull")?, Query::deadlock_free()];
//! let answers = check(&net, &queries, &Options::default()).answers;
//! assert_eq!(answers[0].holds, Some(true));
//! assert_eq!(answers[1].holds, Some(false));
//! assert_eq!(answers[1].trace, Some(vec![push, slam]));
//! # Ok::<(), petri_unfold::check::QueryError>(())
//! ```

mod answer;
mod board;
mod contest;
mod expression;
pub(crate) mod formula;
mod lookout;
mod methods;
mod monitor;
mod query;
mod reversible;
mod sat;
mod schedule;
mod space;
mod task;
mod witness;

use std::borrow::Cow;

use crate::limits::Stop;
use crate::net::{Net, TransitionId};
use crate::prefix;
pub use answer::{Analysis, Answer, Method, PrefixSize};
pub(crate) use query::Claim;
pub use query::{Query, QueryError};
use schedule::Schedule;
use task::Task;

/// How to go about the queries.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The order, the threads and the limits. `plain` leaves the textbook prefix as the only method.
    pub unfolding: prefix::Options,
    /// The methods to use, in order. Empty means all.
    pub methods: Vec<Method>,
    /// Build the net's own prefix before the folded one, even if it declares variables.
    pub exact_first: bool,
}

impl Options {
    /// Whether the first prefix to build is that of the folded net.
    pub(crate) fn folds(&self, net: &Net) -> bool {
        self.methods_for(net).first() == Some(&Method::FoldedPrefix)
    }

    fn methods_for(&self, net: &Net) -> Vec<Method> {
        use Method::*;
        match (self.unfolding.plain, &self.methods[..]) {
            (true, _) => vec![Prefix],
            (_, []) if self.exact_first || net.variables().is_empty() => {
                vec![Prefix, RandomRun, Invariants, DirectedRun, FoldedPrefix, Reduction, StateSearch]
            }
            (_, []) => {
                vec![FoldedPrefix, RandomRun, Prefix, DirectedRun, Invariants, Reduction, StateSearch]
            }
            (_, chosen) => chosen.to_vec(),
        }
    }
}

/// Answers `queries`, which must have been made for `net`. They share one prefix and one solver.
pub fn check(net: &Net, queries: &[Query], options: &Options) -> Analysis {
    let mut shared = Schedule::new(Cow::Borrowed(net), options);
    let mut tasks: Vec<_> = queries.iter().map(|query| Task::new(&query.claim, &mut shared.board)).collect();
    let stop = work(net, &mut shared, &mut tasks, options).err();
    let prefix = shared.board.prefix.or(tasks.iter().find_map(Task::prefix)).unwrap_or_default();
    let answers = tasks.iter().map(|task| task.answer(&shared, stop, &options.unfolding.limits)).collect();
    Analysis { answers, prefix }
}

fn work(net: &Net, shared: &mut Schedule, tasks: &mut [Task], options: &Options) -> Result<(), Stop> {
    let limits = &options.unfolding.limits;
    while !shared.is_over() || !tasks.iter().all(Task::is_over) {
        if !shared.is_over() {
            shared.round(limits)?;
        }
        tasks.iter_mut().try_for_each(|task| task.round(net, options))?;
    }
    Ok(())
}

/// Looks for a run that ends with the `count`th firing of one of `watched`. It holds if there is one.
pub(crate) fn occurrence(net: &Net, watched: &[TransitionId], count: usize, options: &Options) -> Answer {
    let (monitor, monitored) = monitor::Monitor::counter(net, watched, count);
    let query = Query::new("occurs", "", Claim::Reach(monitor.alarm.clone()));
    let mut answer = check(&monitored, &[query], options).answers.remove(0);
    answer.trace = answer.trace.map(|run| {
        let mut run = monitor.project(&run);
        run.truncate(run.iter().rposition(|fired| watched.contains(fired)).map_or(0, |last| last + 1));
        run
    });
    answer
}
