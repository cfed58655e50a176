//! The binary in a pseudo-terminal.

use std::io::{Read, Write};
use std::sync::{Arc, Mutex};

use portable_pty::{Child, CommandBuilder, ExitStatus, MasterPty, PtySize, native_pty_system};

use crate::support::{PROGRAM, Scratch, eventually};

pub struct Terminal {
    master: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    child: Box<dyn Child + Send + Sync>,
    parser: Arc<Mutex<vt100::Parser>>,
    first_modes: String,
}

/// Returns the terminal's own end, its modes before the program changed them, and the program.
pub fn spawn(
    scratch: &Scratch,
    arguments: &str,
    variables: &[(&str, &str)],
) -> (Box<dyn MasterPty + Send>, String, Box<dyn Child + Send + Sync>) {
    let pair = native_pty_system().openpty(PtySize { rows: 30, cols: 120, ..PtySize::default() }).unwrap();
    let mut command = CommandBuilder::new(PROGRAM);
    command.args(arguments.split_whitespace());
    command.cwd(scratch.path(""));
    scratch.environment().into_iter().for_each(|(name, value)| command.env(name, value));
    variables.iter().for_each(|(name, value)| command.env(name, value));
    command.env("TERM", "xterm-256color");
    command.env("LC_ALL", "C.UTF-8");
    let first_modes = modes(&*pair.master);
    (pair.master, first_modes, pair.slave.spawn_command(command).unwrap())
}

fn modes(master: &dyn MasterPty) -> String {
    let modes = master.get_termios().unwrap();
    format!("{:?}", (modes.input_flags, modes.output_flags, modes.local_flags))
}

impl Terminal {
    pub fn open(scratch: &Scratch, arguments: &str) -> Self {
        Self::open_with(scratch, arguments, &[])
    }

    pub fn open_with(scratch: &Scratch, arguments: &str, variables: &[(&str, &str)]) -> Self {
        let (master, first_modes, child) = spawn(scratch, arguments, variables);
        let parser = Arc::new(Mutex::new(vt100::Parser::new(30.try_into().unwrap(), 120.try_into().unwrap(), 0)));
        let (mut output, shared, mut bytes) = (master.try_clone_reader().unwrap(), parser.clone(), [0; 4096]);
        std::thread::spawn(move || {
            while let Ok(count @ 1..) = output.read(&mut bytes) {
                shared.lock().unwrap().process(&bytes[..count]);
            }
        });
        Self { keyboard: master.take_writer().unwrap(), master, child, parser, first_modes }
    }

    fn screen(&self) -> vt100::Screen {
        self.parser.lock().unwrap().screen().clone()
    }

    /// Types the keys, and waits until the screen shows the words.
    pub fn press(&mut self, keys: &str, words: &str) {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        assert!(
            eventually(|| self.screen().contents().contains(words)),
            "no `{words}` in\n{}",
            self.screen().contents()
        );
    }

    pub fn process(&self) -> u32 {
        self.child.process_id().unwrap()
    }

    /// Waits for the end, and checks that the terminal is as it was.
    pub fn end(mut self) -> ExitStatus {
        assert!(eventually(|| self.child.try_wait().unwrap().is_some() && !self.screen().alternate_screen()));
        let screen = self.screen();
        assert!(!screen.hide_cursor() && !screen.bracketed_paste());
        assert_eq!(
            (screen.mouse_protocol_mode(), modes(&*self.master)),
            (vt100::MouseProtocolMode::None, self.first_modes.clone())
        );
        self.child.wait().unwrap()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            let _ = self.child.kill();
        }
    }
}
