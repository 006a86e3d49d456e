//! Work on another thread, which is cancelled when nobody wants its result any more.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};

pub struct BackgroundTask<T> {
    result: mpsc::Receiver<T>,
    cancelled: Arc<AtomicBool>,
}

impl<T: Send + 'static> BackgroundTask<T> {
    /// `work` should give up soon after its flag is set.
    pub fn spawn(work: impl FnOnce(Arc<AtomicBool>) -> T + Send + 'static) -> Self {
        let ((sender, result), cancelled) = (mpsc::channel(), Arc::<AtomicBool>::default());
        let flag = Arc::clone(&cancelled);
        std::thread::spawn(move || drop(sender.send(work(flag))));
        Self { result, cancelled }
    }

    /// Takes the result and empties `slot`, if the work is done.
    pub fn take_result(slot: &mut Option<Self>) -> Option<T> {
        let result = slot.as_ref()?.result.try_recv().ok()?;
        *slot = None;
        Some(result)
    }
}

impl<T> Drop for BackgroundTask<T> {
    fn drop(&mut self) {
        self.cancelled.store(true, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dropping_it_cancels_the_work() {
        let (sender, gave_up) = mpsc::channel();
        drop(BackgroundTask::spawn(move |cancelled| {
            while !cancelled.load(Relaxed) {
                std::thread::yield_now();
            }
            sender.send(true)
        }));
        assert_eq!(gave_up.recv(), Ok(true));
    }
}
