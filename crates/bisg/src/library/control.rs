use bisg_core::reference::Cancel;
use bisg_data::Monitor;

/// Lets another thread watch or cancel a call that blocks. Its clones are one and the same.
#[derive(Clone, Default)]
pub struct Control {
    pub(crate) monitor: Monitor,
    pub(crate) cancel: Cancel,
}

/// How far some work has come.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, in a few words.
    pub activity: String,
    /// From 0 to 1, if it is known.
    pub share: Option<f64>,
}

impl Control {
    /// The call soon ends with [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn cancel(&self) {
        self.monitor.cancel();
        self.cancel.cancel();
    }

    /// Says how far the call under way has come.
    pub fn progress(&self) -> Progress {
        let (activity, share) = self.monitor.progress();
        Progress { activity, share }
    }
}

/// Makes a control that reports to this monitor.
pub fn control_of(monitor: &Monitor) -> Control {
    Control { monitor: monitor.clone(), cancel: Cancel::default() }
}
