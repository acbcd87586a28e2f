//! The one table of methods: what each can prove, its strategies, and the share of the work that each of those gets.

use super::{
    coverability, directed_run, folded_prefix, guided_search, invariants, prefix, random_run, ranking, reduction,
    state_equation, state_search, symbolic_run,
};
use crate::claim::Method;
use crate::targets::StrategyEntry;

/// What a method can prove. Any may still refute a claim by a run that it meets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// Nothing: it only finds runs.
    Runs,
    /// Claims about which markings are reachable.
    Reachability,
    /// Claims that something keeps happening.
    Recurrences,
    Everything,
}

/// What the schedule gives a strategy.
#[derive(Clone, Copy)]
pub(crate) struct Allotment {
    /// What the strategy does, as `--verbose` lists it.
    pub name: &'static str,
    pub weight: usize,
    /// The weight while the strategy [is favoured](crate::targets::Strategy::is_favoured).
    pub favoured_weight: usize,
    /// About how many ticks it takes to set the strategy up, for each arc of the net.
    pub set_up: usize,
}

const fn terms(name: &'static str, weight: usize, favoured_weight: usize, set_up: usize) -> Allotment {
    Allotment { name, weight, favoured_weight, set_up }
}

type Strategies = &'static [(StrategyEntry, Allotment)];

#[rustfmt::skip]
const TABLE: &[(Method, Scope, Strategies)] = &[
    (Method::Prefix, Scope::Everything, &[
        (prefix::EXACT,             terms("of the net",              4, 14, 700)),
        (prefix::BINARY,            terms("in binary",               2, 14, 100)),
    ]),
    (Method::Ranking, Scope::Recurrences, &[
        (ranking::WEIGHTS,          terms("by weights",              2, 64, 20)),
        (ranking::WAYS_HOME,        terms("by ways home",            2, 2, 500)),
    ]),
    (Method::RandomRun, Scope::Runs, &[
        (random_run::REACHING,      terms("to a marking",            5, 5, 40)),
        (random_run::TEMPORAL,      terms("against a formula",       8, 8, 50)),
        (random_run::LOOPS,         terms("to a loop",               2, 2, 50)),
    ]),
    (Method::Invariants, Scope::Everything, &[
        (invariants::EXCLUDING,     terms("against a marking",       4, 8, 400)),
        (invariants::SIPHON_RUNS,   terms("at the end of runs",      2, 2, 200)),
        (invariants::COMMONER,      terms("by Commoner's theorem",   2, 2, 200)),
        (invariants::LIVE_SETS,     terms("of live transitions",     2, 2, 400)),
    ]),
    (Method::StateEquation, Scope::Reachability, &[
        (state_equation::STRATEGY,  terms("",                        8, 16, 250)),
    ]),
    (Method::DirectedRun, Scope::Runs, &[
        (directed_run::BACKWARD,    terms("back from the goal",      2, 2, 60)),
        (directed_run::PLANNED,     terms("by relaxed plans",        2, 2, 100)),
    ]),
    (Method::FoldedPrefix, Scope::Reachability, &[
        (folded_prefix::STRATEGY,   terms("",                        3, 200, 400)),
    ]),
    (Method::SymbolicRun, Scope::Reachability, &[
        (symbolic_run::STRATEGY,    terms("",                        2, 48, 20)),
    ]),
    (Method::GuidedSearch, Scope::Reachability, &[
        (guided_search::STRATEGY,   terms("",                        2, 5, 200)),
    ]),
    (Method::Reduction, Scope::Reachability, &[
        (reduction::STRATEGY,       terms("",                        1, 1, 1000)),
    ]),
    (Method::Coverability, Scope::Reachability, &[
        (coverability::STRATEGY,    terms("",                        1, 1, 500)),
    ]),
    (Method::StateSearch, Scope::Everything, &[
        (state_search::PRODUCT,     terms("beside an automaton",     8, 8, 200)),
        (state_search::MARKINGS,    terms("of the markings",         1, 200, 60)),
    ]),
];

/// For the nets with automata as monitors, on which all the methods work. They are favoured on a net that was made to be
/// folded, where no search of the markings can prove anything.
pub(crate) const MONITORS: Allotment = terms("and the rest, on monitors", 12, 80, 1000);

/// The one method of `--plain`, and of the claims that need the values of signals.
pub(crate) const TEXTBOOK: Method = Method::Prefix;
/// The methods that can settle any claim on a bounded net, as advice names them.
pub(crate) const FOR_EVERYTHING: &str = "prefix or state-search";
/// `--check reversible` is not bound by the user's choice of methods.
pub(crate) const FOR_REVERSIBILITY: [Method; 4] =
    [Method::Prefix, Method::Ranking, Method::Invariants, Method::StateSearch];

/// Whether a proof by `method` counts only once the checker has accepted it, in every call.
pub(crate) fn is_always_checked(method: Method) -> bool {
    matches!(method, Method::Ranking | Method::StateEquation | Method::Invariants)
}

/// What `method` can prove, and its strategies. There is no row for `contracts`, which has no turns.
pub(crate) fn row_of(method: Method) -> Option<(Scope, Strategies)> {
    TABLE.iter().find(|&&(own, ..)| own == method).map(|&(_, scope, steps)| (scope, steps))
}

/// All the methods. The first is the unfolding of the folded net if the net is to be `folded`, and else its own.
pub(crate) fn in_order(folded: bool) -> Vec<Method> {
    let mut methods = Vec::from_iter(TABLE.iter().map(|&(method, ..)| method));
    methods.sort_by_key(|&method| !(folded && method == Method::FoldedPrefix));
    methods
}

/// Whether the first prefix that `methods` build is that of the folded net.
pub(crate) fn begins_by_folding(methods: &[Method]) -> bool {
    methods.iter().find(|&&method| method != Method::Contracts) == Some(&Method::FoldedPrefix)
}
