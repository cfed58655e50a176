//! Requests to end the process.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Whether the process has been asked to end: by Ctrl-C, SIGTERM, or the loss of its terminal.
#[derive(Clone, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// From now on those signals only set this flag, so the caller must watch it. What the process was started to
    /// ignore, as under `nohup`, it still ignores.
    pub fn listen() -> Self {
        let interrupt = Self::default();
        system::listen(&interrupt.0);
        interrupt
    }

    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Sets the flag by hand, for a program that has its own handlers of the signals.
pub fn raise(interrupt: &Interrupt) {
    interrupt.0.store(true, Ordering::Relaxed);
}

/// Makes a write beyond `ulimit -f` an error that can be reported, where it would end the process.
pub fn outlive_file_size_limit() {
    #[cfg(unix)]
    // SAFETY: the action does nothing.
    let _ = unsafe { signal_hook_registry::register(libc::SIGXFSZ, || {}) };
}

/// Stops the job as Ctrl-Z does outside raw mode, and returns once the shell continues it.
#[cfg(unix)]
pub fn suspend() {
    // SAFETY: it takes no pointer, and 0 stands for this process's own group.
    unsafe { libc::kill(0, libc::SIGTSTP) };
    // Another thread may be the one that takes the signal, and this one must not run on before it has.
    std::thread::sleep(std::time::Duration::from_millis(50));
}

#[cfg(unix)]
mod system {
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::sync::{Arc, LazyLock};

    /// Each signal comes with whether it was ignored before the first handler hid that.
    static SIGNALS: LazyLock<[(libc::c_int, bool); 3]> =
        LazyLock::new(|| [libc::SIGINT, libc::SIGTERM, libc::SIGHUP].map(|signal| (signal, is_ignored(signal))));

    fn is_ignored(signal: libc::c_int) -> bool {
        // SAFETY: zeros are a valid `sigaction`, and with no new action the call only writes the present one there.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
        }
    }

    pub fn listen(flag: &Arc<AtomicBool>) {
        for (signal, was_ignored) in *SIGNALS {
            // A script's background jobs ignore SIGINT, to be spared Ctrl-C. Its own `kill -INT` is still meant.
            if was_ignored && signal != libc::SIGINT {
                continue;
            }
            let flag = flag.clone();
            let act = move |info: &libc::siginfo_t| {
                // SAFETY: the system fills in the sender of these signals, with 0 for the terminal.
                if !was_ignored || unsafe { info.si_pid() } != 0 {
                    flag.store(true, Ordering::Relaxed);
                }
            };
            // SAFETY: the action only stores to an atomic, which is async-signal-safe.
            let _ = unsafe { signal_hook_registry::register_sigaction(signal, act) };
        }
    }
}

#[cfg(windows)]
mod system {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};

    use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_close, ctrl_shutdown};

    pub fn listen(flag: &Arc<AtomicBool>) {
        let _context = crate::runtime::runtime().enter();
        let (Ok(mut c), Ok(mut pause), Ok(mut close), Ok(mut shutdown)) =
            (ctrl_c(), ctrl_break(), ctrl_close(), ctrl_shutdown())
        else {
            return;
        };
        let flag = flag.clone();
        // The listeners stay, since without them a second signal would end the process while it saves.
        tokio::spawn(async move {
            loop {
                tokio::select! {
                    _ = c.recv() => {}
                    _ = pause.recv() => {}
                    _ = close.recv() => {}
                    _ = shutdown.recv() => {}
                }
                flag.store(true, Ordering::Relaxed);
            }
        });
    }
}
