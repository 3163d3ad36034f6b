//! Threads, progress and cancellation.
//!
//! Work is cut into pieces by its size alone, and partial results merge in a fixed order. So no
//! result depends on the number of threads.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::RecvTimeoutError;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use crate::error::{Error, Result};

/// Lets another thread follow long work, and stop it.
#[derive(Debug, Default)]
pub struct Monitor {
    cancelled: AtomicBool,
    stage: Mutex<(&'static str, usize)>,
    done: AtomicUsize,
}

impl Monitor {
    /// Makes the work return [`Error::Cancelled`] soon.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// The current stage's name, its steps done, and its steps in all.
    pub fn progress(&self) -> (&'static str, usize, usize) {
        let (name, total) = *self.stage.lock().unwrap_or_else(PoisonError::into_inner);
        (name, self.done.load(Relaxed).min(total), total)
    }
}

/// Where work runs. The default uses the current rayon pool, unwatched.
#[derive(Clone, Debug, Default)]
pub struct Context {
    serial: bool,
    quiet: bool,
    monitor: Option<Arc<Monitor>>,
}

impl Context {
    /// Runs on the calling thread, and never touches a thread pool.
    pub fn serial() -> Self {
        Self { serial: true, ..Self::default() }
    }

    /// Reports to `monitor`, and stops when it is cancelled.
    pub fn with_monitor(self, monitor: Arc<Monitor>) -> Self {
        Self { monitor: Some(monitor), ..self }
    }

    /// For a part of larger work: it can be cancelled, but reports no stages of its own.
    pub(crate) fn quiet(&self) -> Self {
        Self { quiet: true, ..self.clone() }
    }

    /// Keeps to one thread unless the work is large enough to repay the hand-over.
    pub(crate) fn parallel_if(&self, worthwhile: bool) -> Self {
        Self { serial: self.serial || !worthwhile, ..self.clone() }
    }

    pub(crate) fn check(&self) -> Result<()> {
        match &self.monitor {
            Some(monitor) if monitor.cancelled.load(Relaxed) => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }

    pub(crate) fn stage(&self, name: &'static str, steps: usize) {
        if let (Some(monitor), false) = (&self.monitor, self.quiet) {
            *monitor.stage.lock().unwrap_or_else(PoisonError::into_inner) = (name, steps);
            monitor.done.store(0, Relaxed);
        }
    }

    pub(crate) fn advance(&self, steps: usize) -> Result<()> {
        if let (Some(monitor), false) = (&self.monitor, self.quiet) {
            monitor.done.fetch_add(steps, Relaxed);
        }
        self.check()
    }

    /// Runs a task that has no place to stop. If the work is cancelled, the task is left to end
    /// by itself on a thread of its own.
    pub(crate) fn abandonable<T: Send + 'static>(
        &self,
        task: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        if self.monitor.is_none() {
            return task();
        }
        let (sender, receiver) = std::sync::mpsc::channel();
        std::thread::Builder::new()
            .spawn(move || drop(sender.send(task())))
            .map_err(|error| Error::TooLarge(format!("no thread could be started: {error}")))?;
        loop {
            match receiver.recv_timeout(std::time::Duration::from_millis(50)) {
                Err(RecvTimeoutError::Timeout) => self.check()?,
                outcome => return outcome.expect("the task ends by sending its result"),
            }
        }
    }

    /// The results of `task` on each item, in the items' order.
    pub(crate) fn map<I: Send, T: Send>(
        &self,
        items: impl IntoIterator<Item = I>,
        task: impl Fn(I) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
        self.for_indices(slots.len(), &|index| {
            let slot = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
            slot.1 = slot.0.take().map(&task).transpose()?;
            Ok(())
        })?;
        let slots =
            slots.into_iter().map(|slot| slot.into_inner().unwrap_or_else(PoisonError::into_inner));
        Ok(slots.filter_map(|(_, result)| result).collect())
    }

    /// Like `both`, this is not generic: a copy of rayon's code for each task is slow to compile.
    fn for_indices(&self, count: usize, task: &(dyn Fn(usize) -> Result<()> + Sync)) -> Result<()> {
        let checked = |index| self.check().and_then(|()| task(index));
        if self.serial || count < 2 {
            return (0..count).try_for_each(checked);
        }
        (0..count).into_par_iter().with_max_len(1).try_for_each(checked)
    }

    fn both(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        if self.serial {
            (first(), second())
        } else {
            rayon::join(first, second)
        };
    }

    pub(crate) fn each<I: Send>(
        &self,
        items: impl IntoIterator<Item = I>,
        task: impl Fn(I) -> Result<()> + Sync,
    ) -> Result<()> {
        self.map(items, task).map(drop)
    }

    pub(crate) fn join<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        let (mut first, mut second, mut a, mut b) = (Some(first), Some(second), None, None);
        self.both(&mut || a = first.take().map(|task| task()), &mut || {
            b = second.take().map(|task| task())
        });
        a.zip(b).expect("both tasks have run")
    }

    /// Halves `range` down to pieces of at most `piece`, and merges their results in that tree.
    pub(crate) fn reduce<T: Send>(
        &self,
        range: Range<usize>,
        piece: usize,
        task: &(impl Fn(Range<usize>) -> Result<T> + Sync),
        merge: &(impl Fn(T, T) -> Result<T> + Sync),
    ) -> Result<T> {
        self.check()?;
        if range.len() <= piece.max(1) {
            return task(range);
        }
        let middle = range.start + range.len() / 2;
        let first = || self.reduce(range.start..middle, piece, task, merge);
        let second = || self.reduce(middle..range.end, piece, task, merge);
        let (first, second) = self.join(first, second);
        merge(first?, second?)
    }
}

/// `range` in consecutive pieces of at most `size`.
pub(crate) fn pieces(
    range: Range<usize>,
    size: usize,
) -> impl DoubleEndedIterator<Item = Range<usize>> {
    let end = range.end;
    range.step_by(size).map(move |start| start..end.min(start + size))
}
