//! What only a person at a terminal meets: progress, and Ctrl-C.

use std::io::{self, IsTerminal};
use std::sync::{LazyLock, Mutex, Once, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// A command that is done sooner shows no progress.
const PATIENCE: Duration = Duration::from_millis(400);

static PROGRESS: LazyLock<ProgressBar> = LazyLock::new(|| {
    if io::stderr().is_terminal() {
        std::thread::spawn(|| {
            std::thread::sleep(PATIENCE);
            PROGRESS.set_draw_target(ProgressDrawTarget::stderr());
            PROGRESS.enable_steady_tick(Duration::from_millis(100));
        });
    }
    ProgressBar::hidden().with_style(style("{spinner} {msg} {elapsed}"))
});

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner())
}

/// Says what is being done now.
pub fn begin(task: &'static str) {
    PROGRESS.set_message(task);
}

/// Tells of `count` more data sets. With several, progress is a bar.
pub fn expect_sets(count: usize) {
    let total = PROGRESS.length().unwrap_or(0) + count as u64;
    PROGRESS.set_length(total);
    if total > 1 {
        PROGRESS.set_style(style("{spinner} {msg} [{bar:30}] {pos}/{len} {elapsed}").progress_chars("=> "));
    }
}

pub fn finish_set() {
    PROGRESS.inc(1);
}

/// Takes the progress off the screen while `write` writes.
pub fn beside_progress<T>(write: impl FnOnce() -> T) -> T {
    PROGRESS.suspend(write)
}

pub fn end_progress() {
    PROGRESS.finish_and_clear();
}

/// Ctrl-C waits for `write`, so that it leaves not even a temporary file half written.
pub fn uninterrupted<T>(write: impl FnOnce() -> T) -> T {
    /// What a shell reports for a process that SIGINT ended.
    const INTERRUPTED: i32 = 130;
    static WRITING: Mutex<()> = Mutex::new(());
    static HANDLER: Once = Once::new();
    let hold = || WRITING.lock().unwrap_or_else(PoisonError::into_inner);
    // Without the handler a file is still replaced whole or not at all.
    HANDLER.call_once(|| {
        let _ = ctrlc::set_handler(move || {
            let _held = hold();
            end_progress();
            std::process::exit(INTERRUPTED);
        });
    });
    let _held = hold();
    write()
}
