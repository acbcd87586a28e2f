//! The settings and calls that messages point to, as in "stopped by `timeout` 5".
//!
//! A message names each as the library does. A program whose users type the `unfold` command's flags asks for those instead.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static NAMES_FLAGS: AtomicBool = AtomicBool::new(false);

/// Makes every later message in this process name the `unfold` command's flags, such as `--max-events`, in place of the
/// library's fields and functions, such as `max_events`.
pub fn name_flags_in_messages() {
    NAMES_FLAGS.store(true, Relaxed);
}

/// The name of a setting in the library, and on the command line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Setting(&'static str, &'static str);

impl Setting {
    /// The flag, for text whose form is released and does not depend on who reads it.
    pub fn flag(self) -> &'static str {
        self.1
    }

    /// The name that messages use, with no quotes around it.
    pub fn bare(self) -> &'static str {
        if NAMES_FLAGS.load(Relaxed) { self.1 } else { self.0 }
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if NAMES_FLAGS.load(Relaxed) { f.write_str(self.1) } else { write!(f, "`{}`", self.0) }
    }
}

pub(crate) const TIMEOUT: Setting = Setting("timeout", "--timeout");
pub(crate) const MAX_EVENTS: Setting = Setting("max_events", "--max-events");
pub(crate) const MAX_MEMORY: Setting = Setting("max_memory", "--max-memory");
pub(crate) const METHODS: Setting = Setting("methods", "--method");
pub(crate) const PLAIN: Setting = Setting("plain", "--plain");
pub(crate) const ORDER: Setting = Setting("order", "--order");
pub(crate) const CERTIFY: Setting = Setting("certify", "--certify");

pub(crate) const NET: Setting = Setting("net", "--net");
pub(crate) const NET_ID: Setting = Setting("net_id", "--net-id");
pub(crate) const MARKING: Setting = Setting("marking", "--mark");
pub(crate) const IGNORE_TIMING: Setting = Setting("ignore_timing", "--ignore-timing");
pub(crate) const WEIGHTS: Setting = Setting("weights", "--weights");
pub(crate) const DATA: Setting = Setting("data", "--data");
pub(crate) const RATE: Setting = Setting("rate", "--lr");

pub(crate) const CHECK: Setting = Setting("Property", "--check");
pub(crate) const DEADLOCK_FREE: Setting = Setting("Property::DeadlockFree", "--check deadlock");
pub(crate) const SAFE: Setting = Setting("Property::Safe", "--check safe");
pub(crate) const BOUNDED: Setting = Setting("Property::Bounded", "--check bounded");
pub(crate) const SOUND: Setting = Setting("Property::Sound", "--check sound");
pub(crate) const CONSISTENCY: Setting = Setting("SignalProperty::Consistency", "--check consistency");
pub(crate) const COVER: Setting = Setting("Property::Cover", "--cover");
pub(crate) const MUTEX: Setting = Setting("Property::Mutex", "--mutex");
pub(crate) const BOUND: Setting = Setting("Property::Bound", "--bound");
pub(crate) const REACH: Setting = Setting("Property::Reach", "--reach");
pub(crate) const NEVER: Setting = Setting("Property::Never", "--never");
pub(crate) const PRECEDES: Setting = Setting("Property::Precedes", "--precedes");
pub(crate) const CONCURRENT: Setting = Setting("Property::Concurrent", "--concurrent");
pub(crate) const HOME: Setting = Setting("Property::Home", "--home");
pub(crate) const PROGRESS: Setting = Setting("Property::Progress", "--progress");
pub(crate) const LTL: Setting = Setting("Property::Ltl", "--ltl");
pub(crate) const AUTOMATON: Setting = Setting("Property::Automaton", "--automaton");
pub(crate) const PROPERTIES: Setting = Setting("Property::Contest", "--properties");
pub(crate) const PROPER_END: Setting = Setting("proper_end", "--final");
pub(crate) const WEAK_FAIR: Setting = Setting("weak_fair", "--weak-fair");
pub(crate) const STRONG_FAIR: Setting = Setting("strong_fair", "--strong-fair");

pub(crate) const WEAK_FAIR_GROUP: Setting = Setting("weak_fair_groups", "--weak-fair-group");
pub(crate) const STRONG_FAIR_GROUP: Setting = Setting("strong_fair_groups", "--strong-fair-group");
pub(crate) const WITHOUT: Setting = Setting("without", "--without");
pub(crate) const ACTIVITIES: Setting = Setting("Subjects::Of", "--of");
pub(crate) const STEP: Setting = Setting("step", "--step");
pub(crate) const SINCE: Setting = Setting("since", "--since");
pub(crate) const SEED: Setting = Setting("seed", "--seed");
pub(crate) const DETAIL: Setting = Setting("detail", "--detail");
pub(crate) const FLIPS: Setting = Setting("flips", "--flip");
pub(crate) const ROWS: Setting = Setting("rows", "--rows");
pub(crate) const MAX_MARKINGS: Setting = Setting("max_markings", "--max-markings");
pub(crate) const MAX_ITEMS: Setting = Setting("max_items", "--max-items");
pub(crate) const UPDATE: Setting = Setting("update", "--update");

pub(crate) const JSON: Setting = Setting("Report::json", "--json");
pub(crate) const SAVE_TRACE: Setting = Setting("trace_file", "--save-trace");
pub(crate) const SAVE_PREFIX: Setting = Setting("Include::prefix", "--save-prefix");
pub(crate) const GRAPH_FILE: Setting = Setting("Graph::write", "--out FILE.json");
pub(crate) const DRAW_PREFIX: Setting = Setting("Answers::write_prefix", "`unfold --net NET --save-prefix FILE.svg`");
pub(crate) const LIST_BUILTINS: Setting = Setting("model::builtin_nets", "`unfold list`");
pub(crate) const LIST_NODES: Setting = Setting("Model::list", "`unfold list --net`");
pub(crate) const EVENT_CHAIN: Setting = Setting("Topic::Event", "`unfold chain --event`");
pub(crate) const WEIGHT_CHAIN: Setting = Setting("Topic::Weight", "unfold chain --weight W");
pub(crate) const SAVE_WEIGHTS: Setting = Setting("Model::train", "`unfold validate --save-weights FILE.safetensors`");
