//! The limits of one call from Python, and the thread that does its work.
//!
//! The calling thread waits without the GIL. Now and then it takes that back, to let Python handle signals and show the
//! progress. The working thread never touches Python, so it may outlive the call, and even the interpreter.

use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyBaseException;
use pyo3::prelude::*;

use super::errors::{panicked, raised};
use crate::check::Options;
use crate::limits::STACK_BYTES;
use crate::{Error, Limits, Notice, cli};

const BETWEEN_LOOKS: Duration = Duration::from_millis(50);
/// Interrupted work has so many looks in which to report what it knows.
const LOOKS_AFTER_AN_INTERRUPT: u32 = 20;

/// Finding these takes longer than a small query.
static DEFAULT_MEMORY: LazyLock<Option<u64>> = LazyLock::new(cli::memory::default_limit);
static DEFAULT_OPTIONS: LazyLock<Options> = LazyLock::new(Options::default);

#[pyclass(frozen, module = "petri_unfold._native")]
pub(super) struct Work {
    options: Options,
    told: Arc<Mutex<Told>>,
    /// Called with the latest line of progress at each look.
    show: Py<PyAny>,
    /// What a signal's handler or `show` has raised, if the work has still given a result.
    interruption: Mutex<Option<PyErr>>,
}

/// What the work has said beside its result.
#[derive(Default)]
struct Told {
    progress: String,
    notes: Vec<String>,
    warnings: Vec<String>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[pymethods]
impl Work {
    #[new]
    fn new(
        timeout: Option<f64>,
        max_events: Option<usize>,
        max_memory: Option<&str>,
        threads: Option<NonZeroUsize>,
        show: Py<PyAny>,
    ) -> PyResult<Self> {
        let timeout = timeout.map(Duration::try_from_secs_f64).transpose();
        let timeout =
            timeout.map_err(|_| raised("timeout: expected a number of seconds, such as 10 or 0.5".to_owned()))?;
        let max_memory = max_memory.map(cli::arguments::size).transpose();
        let max_memory = max_memory.map_err(|cause| raised(format!("max_memory: {cause}")))?;

        let told = Arc::<Mutex<Told>>::default();
        let (for_progress, for_notices) = (Arc::clone(&told), Arc::clone(&told));
        let mut limits = Limits::default()
            .on_progress(move |line| line.clone_into(&mut locked(&for_progress).progress))
            .on_notice(move |notice, message| match notice {
                Notice::Note => locked(&for_notices).notes.push(message.to_owned()),
                Notice::Warning | Notice::Error => locked(&for_notices).warnings.push(message.to_owned()),
            });
        limits = timeout.into_iter().fold(limits, Limits::timeout);
        limits = max_events.into_iter().fold(limits, Limits::max_events);
        limits = max_memory.or(*DEFAULT_MEMORY).into_iter().fold(limits, Limits::max_memory);

        let mut options = DEFAULT_OPTIONS.clone();
        options.unfolding.limits = limits;
        options.unfolding.threads = threads.unwrap_or(options.unfolding.threads);
        Ok(Self { options, told, show, interruption: Mutex::default() })
    }

    fn notes(&self) -> Vec<String> {
        locked(&self.told).notes.clone()
    }

    fn warnings(&self) -> Vec<String> {
        locked(&self.told).warnings.clone()
    }

    fn interruption(&self, py: Python) -> Option<Py<PyBaseException>> {
        let error = locked(&self.interruption).take();
        error.map(|error| error.into_value(py))
    }

    /// Panics in the working thread, for a test of what Python then sees.
    fn panic(&self, py: Python, message: String) -> PyResult<()> {
        self.run(py, move |_| panic!("{message}"))
    }
}

impl Work {
    /// Does `job` on a thread of its own. If Python raises an exception meanwhile, the job is told to stop.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python,
        job: impl FnOnce(Options) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let (sender, mut receiver) = mpsc::channel();
        let options = self.options.clone();
        let work = move || _ = sender.send(catch_unwind(AssertUnwindSafe(|| job(options))));
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work)?;
        let mut wait = || {
            let receiver = &mut receiver;
            match py.detach(move || receiver.recv_timeout(BETWEEN_LOOKS)) {
                Ok(Ok(result)) => Some(result.map_err(raised)),
                Ok(Err(payload)) => Some(Err(panicked(&*payload))),
                Err(RecvTimeoutError::Timeout) => None,
                Err(RecvTimeoutError::Disconnected) => unreachable!("the thread always sends"),
            }
        };
        let interruption = loop {
            if let Some(result) = wait() {
                return result;
            }
            let line = locked(&self.told).progress.clone();
            if let Err(error) = py.check_signals().and_then(|()| self.show.call1(py, (line,))) {
                break error;
            }
        };
        self.options.unfolding.limits.interrupt();
        for _ in 0..LOOKS_AFTER_AN_INTERRUPT {
            match wait() {
                None => py.check_signals()?,
                Some(Err(_)) => break,
                Some(Ok(result)) => {
                    *locked(&self.interruption) = Some(interruption);
                    return Ok(result);
                }
            }
        }
        Err(interruption)
    }
}
