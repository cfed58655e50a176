//! Connects the coordinator to threads and to time.

use std::time::Duration;

use bisg_host::internal::Patience;
use bisg_host::internal::script::accompanied;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::time::{Instant, sleep_until};

use super::coordinator::{Coordinator, Wish};
use super::runner::Slice;
use crate::record::Action;

const SLICE: Slice = Slice::Time(Duration::from_millis(20));
/// How long closing waits for runs to hand in their last sample.
const PATIENCE: Duration = Duration::from_millis(500);
const FLUSH_EVERY: Duration = Duration::from_millis(100);

pub(super) async fn drive(mut coordinator: Coordinator, mut wishes: UnboundedReceiver<Wish>) {
    let (sender, mut all_news) = unbounded_channel();
    let (mut next_flush, mut next_tick, mut deadline) = (Instant::now(), Instant::now(), None);
    loop {
        for task in coordinator.advance() {
            let (context, sender) = (coordinator.context.clone(), sender.clone());
            let calls_scripts = task.calls_scripts();
            let work = move || task.perform(&context, SLICE, &|news| drop(sender.send(news)));
            tokio::task::spawn_blocking(move || accompanied(calls_scripts, work));
        }
        if coordinator.is_done() {
            break;
        }
        if coordinator.is_closing() {
            deadline.get_or_insert(Instant::now() + PATIENCE);
        }
        tokio::select! {
            Some(news) = all_news.recv() => coordinator.receive(news),
            wish = wishes.recv(), if deadline.is_none() => coordinator.grant(wish.unwrap_or(Wish::Act(Action::Quit))),
            () = sleep_until(next_tick), if coordinator.is_watching() => {
                coordinator.tick();
                next_tick = Instant::now() + Patience::TICK;
            }
            () = sleep_until(next_flush), if coordinator.recorder.is_unflushed() => {
                coordinator.recorder.flush();
                next_flush = Instant::now() + FLUSH_EVERY;
            }
            // What has come in by then is still recorded, however long that takes.
            () = sleep_until(deadline.unwrap_or(next_flush)), if deadline.is_some() && all_news.is_empty() => break,
        }
    }
    coordinator.close();
}
