//! Running the crate's work without the GIL, while Ctrl-C and progress bars stay alive.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use chaosfit::internal::{Context, Monitor};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::{raised, refused};

/// Below this many multiplications, waking another thread costs more than it saves.
const SMALL_WORK: f64 = 3e6;
const POLL: Duration = Duration::from_millis(50);
const MOST_THREADS: usize = 1024;

/// The pool is private and keyed by process, as a forked child inherits none of its threads.
/// The lock is only taken under the GIL, so no fork finds it held.
static POOL: Mutex<Pool> = Mutex::new(Pool { chosen: None, built: None });

struct Pool {
    chosen: Option<usize>,
    built: Option<(u32, Arc<ThreadPool>)>,
}

thread_local! {
    static KEPT_HERE: Cell<bool> = const { Cell::new(false) };
}

/// A function of the stage's name, the steps done and the steps in all.
pub type Progress = Option<Py<PyAny>>;

#[pyfunction]
pub fn set_threads(count: Option<usize>) {
    POOL.lock().unwrap_or_else(PoisonError::into_inner).chosen = count;
}

#[pyfunction]
pub fn threads() -> PyResult<usize> {
    if let Some(count) = POOL.lock().unwrap_or_else(PoisonError::into_inner).chosen {
        return Ok(count);
    }
    let setting = std::env::var_os("CHAOSFIT_NUM_THREADS").unwrap_or_default();
    let setting = setting.to_string_lossy();
    if setting.trim().is_empty() {
        return Ok(std::thread::available_parallelism().map_or(1, usize::from));
    }
    setting.trim().parse().ok().filter(|count| (1..=MOST_THREADS).contains(count)).ok_or_else(|| {
        refused(format!("CHAOSFIT_NUM_THREADS must be a whole number from 1 to {MOST_THREADS}, not {setting:?}"))
    })
}

/// For callers that have their own threads, such as Dask workers. Returns the earlier setting.
#[pyfunction]
pub fn keep_to_this_thread(kept: bool) -> bool {
    KEPT_HERE.replace(kept)
}

/// None where the system will give no more threads.
fn pool() -> PyResult<Option<Arc<ThreadPool>>> {
    let (count, process) = (threads()?, std::process::id());
    let built = &mut POOL.lock().unwrap_or_else(PoisonError::into_inner).built;
    // Dropping an inherited pool would signal threads that do not exist.
    std::mem::forget(built.take_if(|(owner, _)| *owner != process));
    if built.as_ref().is_none_or(|(_, pool)| pool.current_num_threads() != count) {
        let builder = ThreadPoolBuilder::new()
            .num_threads(count)
            .thread_name(|index| format!("chaosfit-{index}"));
        *built = builder.build().ok().map(|pool| (process, Arc::new(pool)));
    }
    Ok(built.as_ref().map(|(_, pool)| pool.clone()))
}

/// Runs `task`, which needs about `work` multiplications.
pub fn run<T: Send>(
    py: Python,
    work: f64,
    progress: Progress,
    task: impl FnOnce(&Context) -> chaosfit::Result<T> + Send,
) -> PyResult<T> {
    let (mut task, mut outcome) = (Some(task), None);
    let mut once = |context: &Context| outcome = task.take().map(|task| task(context));
    let monitor = watched(py, work, &progress, &mut once)?;
    let value = outcome.ok_or_else(|| internal_fault("a task was lost"))?.map_err(raised)?;
    report(py, &monitor, &progress, true)?;
    Ok(value)
}

/// Not generic, as a copy of this for each task is slow to compile.
fn watched(
    py: Python,
    work: f64,
    progress: &Progress,
    task: &mut (dyn FnMut(&Context) + Send),
) -> PyResult<Arc<Monitor>> {
    let mut guarded = |context: &Context| catch_unwind(AssertUnwindSafe(|| task(context)));
    let inline = work < SMALL_WORK || KEPT_HERE.get();
    let monitor = Arc::new(Monitor::default());
    let outcome = match if inline { None } else { pool()? } {
        None if progress.is_none() => py.detach(|| guarded(&Context::serial())),
        None => py.detach(|| guarded(&Context::serial().with_monitor(monitor.clone()))),
        Some(pool) => py.detach(|| {
            let (sender, receiver) = channel();
            let context = Context::default().with_monitor(monitor.clone());
            // Signals reach only the main thread, so it watches while the pool works.
            pool.in_place_scope(|scope| {
                scope.spawn(move |_| drop(sender.send(guarded(&context))));
                loop {
                    match receiver.recv_timeout(POLL) {
                        Ok(outcome) => return Ok(outcome),
                        Err(RecvTimeoutError::Disconnected) => {
                            return Err(internal_fault("a thread was lost"));
                        }
                        Err(RecvTimeoutError::Timeout) => {
                            Python::attach(|py| {
                                py.check_signals()
                                    .and_then(|()| report(py, &monitor, progress, false))
                            })
                            .inspect_err(|_| monitor.cancel())?;
                        }
                    }
                }
            })
        })?,
    };
    outcome.map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        internal_fault(text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message"))
    })?;
    Ok(monitor)
}

fn report(py: Python, monitor: &Monitor, progress: &Progress, finished: bool) -> PyResult<()> {
    let (stage, done, total) = monitor.progress();
    if let (Some(progress), true) = (progress, total > 0) {
        progress.call1(py, (stage, if finished { total } else { done }, total))?;
    }
    Ok(())
}

fn internal_fault(cause: &str) -> PyErr {
    PyRuntimeError::new_err(format!("a fault inside chaosfit, please report it: {cause}"))
}
