//! Parallel work whose results are consumed in order, so that threads do not change the outcome.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, PoisonError};

struct Queue<T, C, E> {
    next_job: usize,
    next_result: usize,
    waiting: BTreeMap<usize, Result<T, E>>,
    consume: C,
    error: Option<E>,
}

/// Does `jobs` jobs on `workers` of rayon's threads, and stops at the first failure in order.
/// Each worker has a state of its own. Only a few results wait at a time.
pub fn in_order<S, T: Send, E: Send>(
    jobs: usize,
    workers: usize,
    new_state: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, usize) -> Result<T, E> + Sync,
    consume: impl FnMut(T) -> Result<(), E> + Send,
) -> Result<(), E> {
    let waiting = BTreeMap::new();
    let shared = Mutex::new(Queue { next_job: 0, next_result: 0, waiting, consume, error: None });
    let progress = Condvar::new();
    let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);
    let claim = || {
        let is_ahead = |it: &mut Queue<T, _, E>| {
            it.error.is_none() && it.next_job >= it.next_result + 3 * workers
        };
        let mut shared =
            progress.wait_while(lock(), is_ahead).unwrap_or_else(PoisonError::into_inner);
        let job = (shared.error.is_none() && shared.next_job < jobs).then_some(shared.next_job)?;
        shared.next_job += 1;
        Some(job)
    };
    let worker = || {
        let mut state = new_state();
        while let Some(job) = claim() {
            let result = work(&mut state, job);
            let shared = &mut *lock();
            shared.waiting.insert(job, result);
            while let Some(result) =
                shared.waiting.remove(&shared.next_result).filter(|_| shared.error.is_none())
            {
                shared.error = result.and_then(&mut shared.consume).err();
                shared.next_result += 1;
            }
            progress.notify_all();
        }
    };
    match workers.min(jobs) {
        0 | 1 => worker(),
        workers => rayon::scope(|scope| {
            for _ in 0..workers {
                scope.spawn(|_| worker());
            }
        }),
    }
    lock().error.take().map_or(Ok(()), Err)
}
