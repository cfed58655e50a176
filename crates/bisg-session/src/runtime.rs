use bisg_linalg::internal::PerProcess;
use tokio::runtime::{Builder, Runtime};

/// The runtime is never shut down, since that would wait for a plugin that hangs.
pub(crate) fn runtime() -> &'static Runtime {
    static RUNTIME: PerProcess<Runtime> = PerProcess::new(|| {
        Builder::new_multi_thread().worker_threads(1).enable_all().build().expect("threads can be started")
    });
    RUNTIME.get()
}

/// Runs blocking work, such as loading data, in the background.
pub fn in_background(work: impl FnOnce() + Send + 'static) {
    runtime().spawn_blocking(work);
}
