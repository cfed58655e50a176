//! What the system knows of the calling thread's use of a core.

use std::cell::Cell;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

thread_local! {
    pub(crate) static SHARING: Cell<Option<Sharing>> = const { Cell::new(None) };
    static EXCUSED: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// Takes a wait off whatever clock this thread is running, as one for an interpreter's lock.
pub fn excuse(wait: Duration) {
    EXCUSED.set(EXCUSED.get() + wait);
}

/// The sum of this thread's excused waits.
#[inline]
pub fn excused() -> Duration {
    EXCUSED.get()
}

/// The CPU time of this thread so far. Where the system does not tell, it stays 0.
#[cfg(unix)]
pub fn of_thread() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only writes to `time`.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

#[cfg(windows)]
pub fn of_thread() -> Duration {
    use windows_sys::Win32::Foundation::FILETIME;
    use windows_sys::Win32::System::Threading::{GetCurrentThread, GetThreadTimes};

    let [mut created, mut ended, mut kernel, mut user] = [FILETIME::default(); 4];
    // SAFETY: the handle of the current thread is always valid, and the call only writes to the four times.
    unsafe { GetThreadTimes(GetCurrentThread(), &mut created, &mut ended, &mut kernel, &mut user) };
    let ticks = |time: FILETIME| (u64::from(time.dwHighDateTime) << 32) | u64::from(time.dwLowDateTime);
    Duration::from_nanos(100 * (ticks(kernel) + ticks(user)))
}

/// Whether [`of_thread`] can time a step. On Windows and in some sandboxes it moves only every 10 or 16 ms.
pub fn is_fine() -> bool {
    static IS_FINE: LazyLock<bool> = LazyLock::new(|| {
        let moves_in_a_moment = || {
            let (before, began) = (of_thread(), Instant::now());
            while began.elapsed() < Duration::from_micros(20) {}
            of_thread() > before
        };
        (0..5).filter(|_| moves_in_a_moment()).count() >= 3
    });
    *IS_FINE
}

/// How often this thread has given up its core to wait for something, where the system counts that.
#[cfg(target_os = "linux")]
pub fn waits() -> Option<u64> {
    // SAFETY: zeros are a valid `rusage`, and the call only writes to it.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::getrusage(libc::RUSAGE_THREAD, &mut usage) == 0).then_some(usage.ru_nvcsw as u64)
    }
}

#[cfg(not(target_os = "linux"))]
pub fn waits() -> Option<u64> {
    None
}

/// The waits in shared work, by which a clock tells a busy machine from an idle one.
#[derive(Clone, Copy, Default)]
pub struct Sharing {
    /// This thread had finished its parts, and waited for helpers that were still at theirs.
    pub idle: Duration,
    /// What it cost that a helper had no core: its wait, spread over the threads that took its parts meanwhile.
    pub helper_delay: Duration,
}

/// Returns the waits in the work that this thread has shared since the last call, if any.
pub fn take_sharing() -> Option<Sharing> {
    SHARING.take()
}
